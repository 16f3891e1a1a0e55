"""Options of the commands that fit estimators."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msgnet.basics.messages import OptionError, listing
from msgnet.basics.methods import ESTIMATORS, ORACLES, any_has_score, method_names, tuned_by
from msgnet.options.common import PerGroup, Seeded
from msgnet.options.declaration import Input, Values, option

TUNING_OPTIONS = ("K", "max_iter", "delta", "rule")


def methods_option(default: str | None, known: Iterable[str] = ESTIMATORS, **details: Any) -> Any:
    help = f"One of {', '.join(known)}; 'paper' for the paper's seven; or 'all' but spearman."
    return option(default, help, metavar="NAME", repeatable=True, **details)


def untuned(methods: list[str]) -> dict[str, str]:
    """The tuning options that none of the methods has, each with the reason."""
    unused = {}
    for name in TUNING_OPTIONS:
        tuned = tuned_by(name)
        if not set(tuned) & set(methods):
            owners = " and ".join(method for method in tuned if method in ESTIMATORS)
            unused[name] = f"only {owners} can be tuned so, not {listing(methods, 12)}"
    return unused


@dataclass(frozen=True, kw_only=True)
class AdapThreshold(Seeded):
    delta: float | str = option(2.0, "Adap's threshold.", float, least=0, word="cv")


@dataclass(frozen=True, kw_only=True)
class Tuning(AdapThreshold):
    method: tuple[str, ...] = methods_option("msgcor")
    K: int | str | None = option(
        400, "MSG's support points.", int, least=1, word="all", none_has_meaning=True
    )
    positive_definite: bool = option(
        False, "Correct any method's estimate, as MSGCor corrects MSG's.", bool
    )
    max_iter: int = option(200, "Most EM iterations of MSG.", int, least=1)
    rule: str = option("soft", "Adap's thresholding rule.", choices=("soft", "hard"))

    @classmethod
    def complete(cls, values: Values) -> None:
        super().complete(values)
        if any_has_score(values["method"]):
            raise OptionError(
                "discover is no estimator. Run `msgnet discover`, "
                "or add --gmt to `msgnet evaluate` to have it judged."
            )
        values["method"] = tuple(method_names(values["method"]))

    def unused(self) -> dict[str, str]:
        return super().unused() | untuned(list(self.method))


@dataclass(frozen=True, kw_only=True)
class EstimateOptions(Tuning, PerGroup):
    pass


@dataclass(frozen=True, kw_only=True)
class EvaluateOptions(Tuning):
    method: tuple[str, ...] = methods_option("all")
    train: int = option(10, "Training samples in each split.", int, least=4)
    repeats: int = option(100, "Random splits.", int, least=1)
    gmt: Input = option(
        None, "Also score each ranking, and discover's, by these known gene sets.", Path
    )


@dataclass(frozen=True, kw_only=True)
class SimulateOptions(Seeded):
    model: tuple[str, ...] = option(
        "all",
        "sparse, hypercorrelated, dense-0.7, dense-0.9, orthogonal, spiked or heterogeneous "
        "(or 1 to 7); 'paper' for the first six.",
        metavar="NAME",
        repeatable=True,
    )
    n: tuple[int, ...] = option(100, "Samples.", int, least=4, repeatable=True)
    p: tuple[int, ...] = option((30, 100, 200), "Genes.", int, least=4, repeatable=True)
    repeats: int = option(200, "Replicates of each case.", int, least=1)
    method: tuple[str, ...] = methods_option("all", [*ESTIMATORS, *ORACLES])
    K: tuple[str, ...] = option(
        "p",
        "A number, 'all' pairs, or a multiple of p such as 2p or p/4; 'study' for the paper's five.",
        metavar="K",
        repeatable=True,
    )

    @classmethod
    def complete(cls, values: Values) -> None:
        values["method"] = tuple(method_names(values["method"], ORACLES))

    def unused(self) -> dict[str, str]:
        return untuned(list(self.method))
