"""The two locks of a run folder. Neither waits without end, and neither needs ``flock`` to work."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

from msgnet.basics.messages import MsgnetError

# Moving a result into place takes far less than a second, so an older lock has lost its owner.
COMMIT_LIFETIME_SECONDS = 60
COMMIT_WAIT_SECONDS = 90
# Locks may not reach across hosts, or not work at all. A job is then given this long to be alive.
ABANDONED_SECONDS = 2 * 24 * 3600
START_SECONDS = 60


@contextmanager
def commit_lock(path: Path) -> Iterator[None]:
    """One holder at a time. The lock is the file's existence, which every file system can show."""
    lock = SoftFileLock(path)  # It frees at once a lock whose owner has died on this host.
    deadline = time.monotonic() + COMMIT_WAIT_SECONDS
    while not lock.is_locked:
        if time.monotonic() > deadline:
            raise MsgnetError(
                f"Other commands have kept {path} locked for {COMMIT_WAIT_SECONDS} s. "
                "If no msgnet is running there, delete that file and try again."
            )
        with suppress(FileNotFoundError):
            if time.time() - path.stat().st_mtime > COMMIT_LIFETIME_SECONDS:
                path.unlink()
        with suppress(Timeout):
            lock.acquire(timeout=0.5)
    try:
        yield
    finally:
        lock.release()


@contextmanager
def sign_of_life(job: Path) -> Iterator[None]:
    """Holds a lock that the system drops when this process dies, where there are such locks."""
    with ExitStack() as stack:
        mark = "started without lock"
        with suppress(NotImplementedError, OSError):
            stack.enter_context(FileLock(job / "lock", timeout=0))
            mark = "started"
        (job / mark).touch()
        yield


def is_dead(job: Path, on_this_host: bool) -> bool:
    if on_this_host and (job / "started").exists():
        try:
            with FileLock(job / "lock", timeout=0):
                return True
        except Timeout:
            return False
        except (NotImplementedError, OSError):
            pass
    last_write = max(path.stat().st_mtime for path in (job, *job.iterdir()))
    patience = ABANDONED_SECONDS if any(job.glob("started*")) else START_SECONDS
    return time.time() - last_write > patience
