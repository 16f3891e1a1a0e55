"""Where independent tasks run: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

from msgnet.basics.messages import counted, log, warn
from msgnet.options.common import Cluster, Machine
from msgnet.runtime.allocation import (
    INTERPRETER_BYTES,
    allocated_cpus,
    allocated_memory,
    format_bytes,
    memory_limit,
    require_memory,
)
from msgnet.runtime.cluster import cluster_map, connect
from msgnet.runtime.threads import thread_limit, thread_map

Item = TypeVar("Item")
Result = TypeVar("Result")

# The Dask client of the command that is running, if it has one.
_client: ContextVar[Any] = ContextVar("dask_client", default=None)


def block_map(
    function: Callable[[Item], Result], items: Iterable[Item], task_bytes: float
) -> Iterator[Result]:
    """For tasks that spend their time in compiled code, such as row blocks: on the cluster, or else on threads."""
    if client := _client.get():
        return cluster_map(client, function, items, task_bytes)
    return thread_map(function, items)


@dataclass(frozen=True)
class Workers:
    """Each ``map`` yields results in the order of its items, so they do not depend on who computed them."""

    threads: int
    memory: int
    client: Any = None

    def require_memory(self, working_bytes: float, work: str, remedy: str) -> None:
        require_memory(working_bytes, self.memory, work, remedy)

    def narrowed(self, threads: int) -> AbstractContextManager[Any]:
        """Use fewer threads for a while, where memory does not allow all."""
        return thread_limit(min(threads, self.threads))

    def map_in_turn(
        self, function: Callable[[Item], Result], items: Sequence[Item], task_bytes: float
    ) -> Iterator[Result]:
        """For large tasks, each of which can use all of a machine's cores and memory."""
        if self.client:
            return cluster_map(self.client, function, items, task_bytes)
        return map(function, items)

    def map_processes(
        self, function: Callable[[Item], Result], items: Sequence[Item], task_bytes: float
    ) -> Iterator[Result]:
        """For many small tasks: as many single-threaded processes as cores and memory allow."""
        if self.client:
            return cluster_map(self.client, function, items, task_bytes)
        affordable = int((self.memory - INTERPRETER_BYTES) // (INTERPRETER_BYTES + task_bytes))
        processes = min(self.threads, affordable, len(items) // 4)
        if processes < 2:
            return map(function, items)
        from joblib import Parallel, delayed, parallel_config

        with parallel_config("loky", inner_max_num_threads=1):
            results: Iterator[Result] = Parallel(processes, return_as="generator")(
                map(delayed(function), items)
            )
        return results


@contextmanager
def open_workers(machine: Machine) -> Iterator[Workers]:
    count = min(machine.threads or allocated_cpus(), allocated_cpus())
    memory = memory_limit(machine.max_memory)
    if memory > allocated_memory():
        warn(
            f"--max-memory is above the {format_bytes(allocated_memory())} that this job has. "
            "It gives the job no more, so the system may kill it."
        )
    scheduler = machine.scheduler if isinstance(machine, Cluster) else None
    with ExitStack() as stack:
        stack.enter_context(thread_limit(count))
        client = stack.enter_context(connect(scheduler)) if scheduler else None
        stack.callback(_client.reset, _client.set(client))
        log.debug("Using %s and up to %d MB.", counted(count, "thread"), memory // 2**20)
        yield Workers(count, memory, client)
