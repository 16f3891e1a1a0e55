"""Whether a fit can be held in memory."""

from msgnet.covariance.base import CovarianceEstimator
from msgnet.covariance.registry import tuned_estimator
from msgnet.options.estimation import Tuning
from msgnet.runtime.allocation import INTERPRETER_BYTES
from msgnet.runtime.workers import Workers

STREAMED_METHODS = ("msggrid", "msg")
SUGGESTED_SIZES = (20000, 15000, 10000, 7500, 5000, 3000, 2000, 1000, 500, 200, 100)


def affordable_threads(
    estimator: CovarianceEstimator, samples: int, genes: int, workers: Workers, extra: float = 0
) -> int:
    """Refuses a fit that is too large even on one thread, saying what would fit.

    ``extra`` is the bytes of any genes-by-genes matrices that are held beside the fit.
    """

    def fits(candidate: CovarianceEstimator, size: int, threads: int = 1) -> bool:
        needed = candidate.working_bytes(samples, size, threads) + extra * (size / genes) ** 2
        return INTERPRETER_BYTES + needed <= workers.memory

    for threads in range(workers.threads, 0, -1):
        if fits(estimator, genes, threads):
            return threads
    if workers.client:
        return 1

    remedies = []
    streamed = [
        name for name in STREAMED_METHODS if fits(tuned_estimator(name, Tuning.of()), genes)
    ]
    if streamed:
        remedies.append(" or ".join(f"--method {name}" for name in streamed) + " (uncorrected)")
    sizes = [size for size in SUGGESTED_SIZES if size < genes and fits(estimator, size)]
    if sizes:
        remedies.append(f"`select --top {sizes[0]}`")
    remedy = "Use " + ", or ".join(remedies) if remedies else "Select fewer genes"
    needed = estimator.working_bytes(samples, genes) + extra
    workers.require_memory(needed, f"{type(estimator).__name__} on {genes:,} genes", remedy)
    return 1
