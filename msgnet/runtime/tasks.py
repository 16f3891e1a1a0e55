"""Many small tasks, of which an interrupted run may have finished some."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from msgnet.basics.messages import log
from msgnet.runtime.progress import tracked

Task = tuple[Any, ...]
Rows = list[dict[str, Any]]  # of a table


class TaskLog(Protocol):
    def finished(self) -> dict[Task, Rows]: ...

    def add(self, task: Task, rows: Rows) -> None: ...


def complete(
    tasks: Sequence[Task],
    compute: Callable[..., Iterator[Rows]],
    label: str,
    task_log: TaskLog | None = None,
) -> Rows:
    """All tasks' rows. ``compute`` is given the tasks that are still to do."""
    done = task_log.finished() if task_log else {}
    missing = [task for task in tasks if task not in done]
    if len(missing) < len(tasks):
        log.info(
            "Resuming: %d of %d tasks are done already.", len(tasks) - len(missing), len(tasks)
        )
    for task, rows in zip(missing, tracked(compute(missing), label, len(missing)), strict=True):
        done[task] = rows
        if task_log:
            task_log.add(task, rows)
    return [row for task in tasks for row in done[task]]
