"""One replicate of the simulation study."""

import re
import time
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from msgnet.basics.messages import OptionError
from msgnet.covariance.registry import make_estimator
from msgnet.evaluation.models import draw, paper_loss, population
from msgnet.evaluation.oracles import OracMSG, oracle_nonlinear

_population = lru_cache(maxsize=1)(population)


def support_size(formula: str, genes: int) -> int | str:
    """K from a number, 'all', or a multiple of the number of genes such as '2p' or 'p/4'."""
    if formula == "all":
        return formula
    found = re.fullmatch(r"([1-9]\d*)|([1-9]\d*)?p(?:/([1-9]\d*))?", formula)
    if not found:
        raise OptionError(
            f"--K must be a number, 'all', or a multiple of p such as 2p or p/4, not {formula!r}."
        )
    number, times, divisor = found.groups()
    if number:
        return int(number)
    return max(1, round(int(times or 1) * genes / int(divisor or 1)))


@dataclass(frozen=True)
class Simulation:
    """``contenders`` are pairs of a method and its K, which is empty for methods that have none."""

    contenders: list[tuple[str, str]]
    seed: int

    def __call__(self, task: tuple[str, int, int, int]) -> list[dict[str, Any]]:
        model, samples, genes, replicate = task
        truth = _population(model, genes, self.seed)
        data = draw(model, truth, samples, self.seed, replicate)
        rows = []
        for method, formula in self.contenders:
            started = time.perf_counter()
            estimate = self._estimate(method, support_size(formula or "p", genes), data, truth)
            measured = {
                "loss": paper_loss(estimate, truth),
                "seconds": time.perf_counter() - started,
            }
            case = {"model": model, "n": samples, "p": genes, "replicate": replicate}
            rows.append({**case, "method": method, "K": formula, **measured})
        return rows

    def _estimate(
        self, method: str, points: int | str, data: np.ndarray, truth: np.ndarray
    ) -> np.ndarray:
        if method == "oracnonlin":
            return oracle_nonlinear(data, truth)
        if method == "oracmsg":
            return OracMSG(truth, points, self.seed).fit_blocks(data).dense()
        return make_estimator(method, K=points, random_state=self.seed).fit_blocks(data).dense()
