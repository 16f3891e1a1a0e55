"""All-or-nothing writes into a folder.

Files are written under ``.staging/<job>/``. Once they are all on disk a manifest appears there, in
one rename, and then they are moved into place. Whoever next opens the folder finishes a job that has
a manifest, and discards a dead one that has none. A file that is in the way, and that the manifest
does not name as replaceable, is set aside.
"""

import errno
import itertools
import json
import os
import shutil
import socket
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from msgnet.basics.messages import MsgnetError, warn
from msgnet.io.files.absence import binding_advice
from msgnet.io.files.stamps import stamp
from msgnet.store.locks import commit_lock, is_dead, sign_of_life

STAGING = ".staging"
MANIFEST = "manifest.json"
UNTOUCHED = "Earlier results are untouched."
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
NOT_WRITABLE = (errno.EACCES, errno.EROFS, errno.ENOTDIR, errno.EEXIST)


def inside(root: Path, name: str) -> Path:
    """``name`` comes from a file in the folder, which anyone could have edited."""
    if Path(name).anchor or ".." in Path(name).parts:
        raise MsgnetError(
            f"{root} is damaged: it refers to {name}, which is outside it. Use a new --out folder."
        )
    return root / name


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


class Stage:
    def __init__(self, root: Path, job: Path) -> None:
        self.root = root
        self.job = job
        self.names: list[str] = []
        self.asked_for: list[str] = []  # every call of `path`, so that results can share a stage

    def path(self, name: str) -> Path:
        """Where to write the file that will become ``root / name``. Files land in the order asked for."""
        self.asked_for.append(name)
        if name not in self.names:
            self.names.append(name)
        return self.place_of(name)

    def place_of(self, name: str) -> Path:
        return self.job / f"{self.names.index(name)}{Path(name).suffix}"

    def flush(self, names: Iterable[str]) -> None:
        for name in names:
            _flush(self.place_of(name))

    def commit(self, replaceable: Iterable[str]) -> None:
        """Call it within ``exclusive``, after ``flush``.

        ``replaceable`` names msgnet's own files. Those that nothing replaces are removed.
        """
        for name in self.names:
            target = inside(self.root, name)
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_dir() or not os.access(target.parent, os.W_OK):
                reason = "it is a folder, or its folder is read-only"
                raise PermissionError(errno.EACCES, reason, str(target))
        stamps = {name: stamp(inside(self.root, name)) for name in replaceable}
        manifest = {
            "moves": {self.place_of(name).name: name for name in self.names},
            "obsolete": [name for name in stamps if name not in self.names],
            "replaceable": stamps,
        }
        draft = self.job / "manifest.draft"
        draft.write_text(json.dumps(manifest))
        _flush(draft)
        draft.replace(self.job / MANIFEST)
        _finish(self.root, self.job)


def _set_aside(path: Path) -> Path:
    endings = itertools.chain(["kept"], (f"kept-{number}" for number in itertools.count(2)))
    names = (path.with_name(f"{path.stem}.{ending}{path.suffix}") for ending in endings)
    return path.rename(next(name for name in names if not os.path.lexists(name)))


def _finish(root: Path, job: Path) -> None:
    manifest = json.loads((job / MANIFEST).read_text())

    def is_ours(name: str) -> bool:
        if "replaceable" not in manifest:  # A job of format 1.
            return True
        target = inside(root, name)
        return target.exists() and list(stamp(target)) == manifest["replaceable"].get(name)

    for name in filter(is_ours, manifest["obsolete"]):
        inside(root, name).unlink(missing_ok=True)
    kept = {}
    for staged_name, name in manifest["moves"].items():
        new, target = inside(job, staged_name), inside(root, name)
        if not new.exists():  # Moved before a kill.
            continue
        if os.path.lexists(target) and not is_ours(name):
            kept[target] = _set_aside(target)
        new.replace(target)
    (job / MANIFEST).unlink()
    for target, aside in kept.items():
        warn(f"{target} was not as msgnet wrote it, so that file is now {aside.name}.")


def _jobs(root: Path) -> list[Path]:
    """Whatever is not named as a job is, is not ours to touch."""
    try:
        entries = sorted((root / STAGING).iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return []
    return [job for job in entries if len(job.suffix) == len(f".{uuid.UUID(int=0).hex}")]


@contextmanager
def exclusive(root: Path) -> Iterator[None]:
    """Within the block no other job moves files into the folder, and none is left half done."""
    with commit_lock(root / STAGING / "commit.lock"):
        for job in _jobs(root):
            if (job / MANIFEST).exists():
                _finish(root, job)
        yield


@contextmanager
def staged(root: Path, outcome: str = UNTOUCHED) -> Iterator[Stage]:
    """What is not committed by the end of the block is discarded.

    If a write fails, ``outcome`` tells the user what the folder then holds.
    """
    job = root / STAGING / f"{socket.gethostname()}.{uuid.uuid4().hex}"
    with reporting_write_errors(root, outcome), ExitStack() as stack:
        _make_job_folder(job)
        stack.callback(_discard, job)
        stack.enter_context(sign_of_life(job))
        yield Stage(root, job)


@contextmanager
def reporting_write_errors(root: Path, outcome: str = UNTOUCHED) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM:
            remedy = "Free some disk space, or choose another folder, and run the command again."
        elif error.errno in NOT_WRITABLE:
            remedy = f"Choose a folder that you can write to.{binding_advice()}"
        else:
            raise
        raise MsgnetError(f"Cannot write in {root}: {error}. {outcome} {remedy}") from error


def _make_job_folder(job: Path) -> None:
    for attempts_left in reversed(range(10)):
        try:
            return job.mkdir(parents=True)
        except (FileNotFoundError, FileExistsError):  # Another job just removed the empty .staging.
            if not attempts_left:
                raise


def _discard(job: Path) -> None:
    if not (job / MANIFEST).exists():
        shutil.rmtree(job, ignore_errors=True)
        with suppress(OSError):
            job.parent.rmdir()


def recover(root: Path) -> None:
    """Finish or clear away what killed jobs left."""
    for job in _jobs(root):
        # A read-only folder can still be read; its checksums guard against a mix.
        with suppress(OSError):
            if (job / MANIFEST).exists():
                with exclusive(root):
                    pass
            if is_dead(job, on_this_host=job.stem == socket.gethostname()):
                _discard(job)


def write_new_files(folder: Path, contents: dict[str, bytes], remedy: str) -> None:
    """Write files outside a run folder, where an existing one may be the user's."""
    recover(folder)
    with staged(folder) as stage:
        for name, content in contents.items():
            stage.path(name).write_bytes(content)
        stage.flush(contents)
        with exclusive(folder):
            present = [name for name in contents if (folder / name).exists()]
            for name in present:
                if (folder / name).read_bytes() != contents[name]:
                    raise MsgnetError(
                        f"{folder / name} exists already, and msgnet will not overwrite it. {remedy}."
                    )
            stage.commit(replaceable=present)
