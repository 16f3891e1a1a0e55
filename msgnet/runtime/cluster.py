"""Run tasks on a Dask cluster whose workers come and go."""

import importlib.util
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

from msgnet.basics.messages import MsgnetError, counted, log
from msgnet.runtime.allocation import INTERPRETER_BYTES, format_bytes, format_need
from msgnet.runtime.parcel import Parcel
from msgnet.runtime.threads import thread_limit

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 15
LOOK_SECONDS = 0.25
# So many results for each place may wait for a slower task before them.
WAITING_RESULTS = 4


def connect(address: str) -> Any:
    if importlib.util.find_spec("distributed") is None:
        raise MsgnetError(
            '--scheduler needs Dask. In msgnet\'s source folder, run: pip install ".[cluster]"'
        )
    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MsgnetError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Check the address, or leave out --scheduler."
        ) from error


def _identity(value: Item) -> Item:
    return value


def _call(item: Parcel[Item], function: Parcel[Callable[[Item], Result]]) -> Parcel[Result]:
    with thread_limit(1):
        return Parcel(function.content(item.content))


class _Places:
    """How many tasks each worker may hold."""

    def __init__(self, client: Any, shared_bytes: int, task_bytes: float) -> None:
        self.client = client
        self.fixed_bytes = INTERPRETER_BYTES + shared_bytes
        self.task_bytes = task_bytes
        self.has_said_waiting = False

    def now(self) -> Counter[str]:
        workers = self.client.scheduler_info(n_workers=-1)["workers"]
        self._require_memory(workers)
        places: Counter[str] = Counter()
        for address, worker in workers.items():
            # Tasks for one that is still starting, or paused, would be passed to another.
            if worker["status"] == "running" and self._of(worker) > 0:
                places[address] = self._of(worker)
        if not places and not self.has_said_waiting:
            log.info("The scheduler has no workers ready; waiting for them.")
        self.has_said_waiting = not places
        return places

    def _of(self, worker: dict[str, Any]) -> int:
        """Where memory allows every thread a task, as many more wait, so that none stands idle."""
        spare = (worker["memory_limit"] or float("inf")) - self.fixed_bytes
        fitting = spare / max(self.task_bytes, 1)
        return int(2 * worker["nthreads"] if fitting >= worker["nthreads"] else fitting)

    def _require_memory(self, workers: dict[str, Any]) -> None:
        """Paused workers count here: one that is too small is not worth waiting for."""
        if workers and all(self._of(worker) <= 0 for worker in workers.values()):
            largest = max(worker["memory_limit"] for worker in workers.values())
            raise MsgnetError(
                f"Each task needs about {format_need(self.fixed_bytes + self.task_bytes)} of memory, "
                f"and the largest of {counted(len(workers), 'Dask worker')} has {format_bytes(largest)}. "
                "Give each worker more (fewer `processes` a job does that), or select fewer genes."
            )


class _Sender:
    """Sends each task to a chosen worker: Dask would keep all where their shared data first were."""

    def __init__(
        self, client: Any, function: Callable[[Any], Any], items: Iterable[Any], task_bytes: float
    ) -> None:
        self.client = client
        self.function = Parcel(function)
        self.shared_function: Any = None
        self.unsent = enumerate(items)
        self.is_all_sent = False
        self.pending: deque[Any] = deque()
        self.owners: dict[str, str] = {}  # the worker that has each pending task
        self.any_finished = threading.Event()
        self.capacity = _Places(client, self.function.size(), task_bytes)
        self._look()

    def _look(self) -> None:
        self.places = self.capacity.now()
        self.owners = {future.key: self.owners[future.key] for future in self.pending}
        for worker, keys in self.client.processing().items():  # Dask may have moved some.
            self.owners |= dict.fromkeys(keys, worker)
        self.next_look = time.monotonic() + LOOK_SECONDS

    def fill_free_places(self) -> None:
        if time.monotonic() >= self.next_look:
            self._look()
        busy = Counter(self.owners[future.key] for future in self.pending if not future.done())
        room = max(WAITING_RESULTS * self.places.total() - len(self.pending), 0)
        for worker in _in_turn(self.places - busy, busy)[:room]:
            numbered = next(self.unsent, None)
            if numbered is None:
                self.is_all_sent = True
                return
            self._send(worker, *numbered)

    def _send(self, worker: str, number: int, item: Any) -> None:
        """Data go inside a ``partial``, where Dask does not search them for tasks."""
        submit = partial(self.client.submit, pure=False, workers=[worker], allow_other_workers=True)
        if self.shared_function is None:
            # Submitted, not scattered: the scheduler can then restore it if its worker dies.
            self.shared_function = submit(partial(_identity, self.function))
        # Results are wanted in order, and Dask would take the newest first.
        future = submit(partial(_call, Parcel(item)), self.shared_function, priority=-number)
        future.add_done_callback(lambda _: self.any_finished.set())
        self.pending.append(future)
        self.owners[future.key] = worker


def cluster_map(
    client: Any, function: Callable[[Item], Result], items: Iterable[Item], task_bytes: float
) -> Iterator[Result]:
    """In the order of the items."""
    from distributed import KilledWorker

    sender = _Sender(client, function, items, task_bytes)
    pending = sender.pending
    try:
        while pending or not sender.is_all_sent:
            sender.any_finished.clear()
            sender.fill_free_places()
            if pending and pending[0].done():
                yield pending.popleft().result().content
            elif pending or not sender.is_all_sent:
                sender.any_finished.wait(LOOK_SECONDS)
    except KilledWorker as error:
        raise MsgnetError(
            f"Dask's workers keep dying ({error}). Give each more memory, and rerun."
        ) from error


def _in_turn(free: Counter[str], busy: Counter[str]) -> list[str]:
    """The free places, those of the least busy workers first."""
    loads = [(busy[worker] + turn, worker) for worker in free for turn in range(free[worker])]
    return [worker for _, worker in sorted(loads)]
