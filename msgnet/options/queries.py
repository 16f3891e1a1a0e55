"""Options of the commands that look into finished results."""

from dataclasses import dataclass

from msgnet.basics.methods import METHODS, RANKING_METHODS
from msgnet.options.common import PerGroup
from msgnet.options.declaration import Values, option
from msgnet.options.networks import complete_one_method


@dataclass(frozen=True, kw_only=True)
class GeneOptions(PerGroup):
    top: int = option(10, "Partners to list in each group.", int, least=1)
    opposed: bool = option(False, "List the partners that go the opposite way.", bool)
    method: str | None = option(
        None,
        "Rank by this estimate's correlation; or 'discover', by the damped score.",
        metavar="NAME",
        shown_default="as the leading network",
    )

    @classmethod
    def complete(cls, values: Values) -> None:
        complete_one_method(values, RANKING_METHODS)


@dataclass(frozen=True, kw_only=True)
class ExportOptions(PerGroup):
    module: int | None = option(None, "Export this module, in place of genes.", int, least=1)
    submodule: int | None = option(None, "Export this submodule, in place of genes.", int, least=1)
    neighbours: int | None = option(
        None, "Take each gene's N best neighbours.", int, least=0, shown_default="all"
    )
    method: str | None = option(
        None, "The network to cut from.", metavar="NAME", shown_default="that of the modules"
    )

    @classmethod
    def complete(cls, values: Values) -> None:
        complete_one_method(values, METHODS)

    def unused(self) -> dict[str, str]:
        return {"neighbours": "a module is exported alone"} if self.module or self.submodule else {}
