"""Threads within one process. One count limits both msgnet's own threads and those of BLAS."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from msgnet.runtime.allocation import allocated_cpus

Item = TypeVar("Item")
Result = TypeVar("Result")

# Starting threads costs more than this many small tasks.
FEW_TASKS = 8
PART_CELLS = 2**17

_allocated_cpus = cache(allocated_cpus)
# Kept here, since threadpoolctl can neither see nor set every BLAS. Apple's Accelerate is such a one.
_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


@lru_cache(maxsize=1)
def _controller_for(scipy_loaded: bool) -> ThreadpoolController:
    return ThreadpoolController()


def _controller() -> ThreadpoolController:
    # Scanning the loaded libraries takes milliseconds, so it is repeated only when SciPy has brought its own BLAS.
    return _controller_for("scipy.linalg" in sys.modules)


def thread_count() -> int:
    """The limit that is in force. Without one, as for an estimator on its own, that of BLAS is followed."""
    limit = _limit.get()
    if limit is not None:
        return min(limit, _allocated_cpus())
    pools = _controller().select(user_api="blas").lib_controllers
    return min([_allocated_cpus(), *(pool.num_threads for pool in pools)])


@contextmanager
def thread_limit(threads: int) -> Iterator[None]:
    earlier = _limit.get()
    _limit.set(threads)
    try:
        with _controller().limit(limits=threads):
            yield
    finally:
        _limit.set(earlier)


def thread_map(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Map in order over threads, with few results in memory at once.

    BLAS runs on one thread meanwhile, so cores are not oversubscribed and rounding does not depend on their number.
    """
    threads = thread_count()
    with thread_limit(1):
        if threads == 1:
            yield from map(function, items)
            return
        pending: deque[Future[Result]] = deque()
        with ThreadPoolExecutor(threads, initializer=_limit.set, initargs=(1,)) as pool:
            try:
                for item in items:
                    pending.append(pool.submit(function, item))
                    if len(pending) >= 2 * threads:
                        yield pending.popleft().result()
                while pending:
                    yield pending.popleft().result()
            finally:
                for future in pending:
                    future.cancel()


def for_each(task: Callable[[Item], None], items: Sequence[Item]) -> None:
    """For many small tasks that each fill their own part of an array."""
    threads = thread_count() if len(items) > FEW_TASKS else 1

    def work(share: int) -> None:
        for item in items[share::threads]:
            task(item)

    if threads == 1:
        work(0)
    else:
        list(thread_map(work, range(threads)))


def fill_in_parts(whole: np.ndarray, make: Callable[[slice], np.ndarray]) -> None:
    """Makes its rows a few at a time: that stays in the processor's cache, and uses all threads."""
    step = max(1, PART_CELLS // max(1, whole.shape[1]))

    def fill(start: int) -> None:
        whole[start : start + step] = make(slice(start, start + step))

    for_each(fill, range(0, len(whole), step))


def in_parts(make: Callable[[slice], np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    whole = np.empty(shape)
    fill_in_parts(whole, make)
    return whole
