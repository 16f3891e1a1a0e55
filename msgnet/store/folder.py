"""The run folder: which results are current, and how one is replaced. See docs/run-folder.md."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any

from msgnet.basics.messages import MsgnetError, listing, unique
from msgnet.io.files.stamps import Overtaken, Stamp, stamp, stamp_if_present
from msgnet.options.declaration import PathLike
from msgnet.store.checksums import checksum, checksum_if_present, remember_if_large
from msgnet.store.migrations import ADDED_FILES
from msgnet.store.names import DESIGN_FILE, SELECT, is_record, title
from msgnet.store.records import Checksums, Record
from msgnet.store.sources import Sources, locate, source_problem, stored_path
from msgnet.store.staging import UNTOUCHED, Stage, exclusive, inside, recover, staged


def same_outputs(recorded: Checksums, now: Checksums) -> bool:
    names = recorded.keys() | (now.keys() - set(ADDED_FILES))
    return all(recorded.get(name) == now.get(name) for name in names)


@dataclass
class _Batch:
    """Results that are written, and wait to be moved into the folder together."""

    stage: Stage
    records: dict[str, Record] = field(default_factory=dict)
    # Results in the folder that must still be as they were seen.
    unchanged: dict[str, Record | None] = field(default_factory=dict)


class RunFolder:
    """Open one for each command. It reads and checks each record once, and keeps to what it saw."""

    def __init__(self, root: PathLike) -> None:
        self.root = Path(root)
        self._records: dict[str, Record | None] = {}
        self._problems: dict[str, str | None] = {}
        # Each file of a current result, as it was when it was checked.
        self._checked: dict[str, tuple[Stamp, str]] = {}
        self._batch: _Batch | None = None
        self._saved: list[str] = []
        recover(self.root)

    def __truediv__(self, name: str) -> Path:
        return inside(self.root, name)

    def file(self, name: str) -> Path:
        """Where to read a file of a current result. Raises ``Overtaken`` if it has changed since."""
        if self._batch and name in self._batch.stage.names:
            return self._batch.stage.place_of(name)
        path = self / name
        seen_stamp, content = self._checked[name]
        if stamp_if_present(path) != seen_stamp and checksum_if_present(path) != content:
            raise Overtaken(
                f"Another command has replaced {path} while this one was using it. Give each "
                "analysis its own --out; or wait for the other to finish, and run this one again."
            )
        return path

    def names(self, *patterns: str) -> list[str]:
        waiting = self._batch.records if self._batch else {}
        names = []
        for pattern in patterns:
            found = {path.relative_to(self.root).as_posix() for path in self.root.glob(pattern)}
            found |= {name for name in waiting if PurePosixPath("/", name).match(f"/{pattern}")}
            names += sorted(found)
        return list(filter(is_record, names))

    def read(self, name: str) -> Record | None:
        """The record, current or not; None where it is absent or unreadable."""
        if name not in self._records:
            self._records[name] = Record.load(self / name, name)
        return self._records[name]

    def forget(self, name: str) -> None:
        """Look at this result afresh, and at those made from it."""
        if self._batch and name in self._batch.records:  # It is not in the folder yet.
            return
        self._records.pop(name, None)
        self._forget_verdicts(name)

    def _forget_verdicts(self, name: str) -> None:
        self._problems.pop(name, None)
        for other, record in self._records.items():
            if record and name in record.inputs and other in self._problems:
                self._forget_verdicts(other)

    def problem(self, name: str) -> str | None:
        """Why a result cannot be used, or None where it is current."""
        if name not in self._problems:
            self._problems[name] = "it depends on itself"
            self._problems[name] = self._find_problem(name)
        return self._problems[name]

    def _find_problem(self, name: str) -> str | None:
        record = self.read(name)
        if record is None:
            return f"{name} is missing or damaged"
        if problem := source_problem(self.root, record):
            return problem
        for earlier, outputs in record.inputs.items():
            now = self.read(earlier)
            if now is not None and not same_outputs(outputs, now.outputs):
                return f"`msgnet {now.command}` has been run again since, with another result"
            if problem := self.problem(earlier):
                return problem
        for output, expected in record.outputs.items():
            seen_stamp = stamp_if_present(self / output)
            if seen_stamp is None or checksum_if_present(self / output) != expected:
                return f"{output} has been changed or removed"
            self._checked[output] = seen_stamp, expected
        return None

    def current(self, name: str) -> Record | None:
        return None if self.problem(name) else self.read(name)

    def require(self, name: str, command: str) -> Record:
        if record := self.current(name):
            return record
        if not (self / name).exists():
            raise MsgnetError(
                f"There is no {self / name}. Run `msgnet {command}` first, with the same --out; "
                "or, if you have, give that --out here."
            )
        raise MsgnetError(
            f"{self / name} is stale: {self.problem(name)}. Run `msgnet {command}` again."
        )

    def all_current(self, *patterns: str) -> list[Record]:
        return list(filter(None, map(self.current, self.names(*patterns))))

    def new_record(
        self,
        name: str,
        command: str,
        options: dict[str, Any],
        inputs: Iterable[str] = (),
        sources: Sources | None = None,
    ) -> Record:
        """``inputs`` names the results that were used, as this object saw them."""
        record = Record(name, command, options, options.get("seed"))
        for earlier in filter(None, map(self.read, inputs)):
            record.inputs[earlier.name] = dict(earlier.outputs)
            record.inputs[earlier.name].pop(DESIGN_FILE, None)
        if sources is not None and (sources.files or record.command == "select"):
            record.directory = stored_path(self.root, Path.cwd())
            sources.add_to(record, self.root)
        return record

    def require_writable(self) -> None:
        """For a command that saves only at its end, and should not work for nothing."""
        self.read(SELECT)  # The folder of a newer release is refused.
        with staged(self.root):
            pass

    @contextmanager
    def all_or_nothing(self) -> Iterator[_Batch]:
        """The results that are written within the block reach the folder together, at its end.

        Meanwhile this object sees them as if they were there.
        """
        if self._batch:
            yield self._batch
            return
        with staged(self.root, self._outcome_of_failure()) as stage:
            batch = self._batch = _Batch(stage)
            try:
                yield batch
                self._commit(batch)
            except BaseException:
                self._batch = None
                for name in batch.records:
                    self.forget(name)
                raise
            self._batch = None

    def _outcome_of_failure(self) -> str:
        if not self._saved:
            return UNTOUCHED
        return (
            f"This command had already saved {listing(unique(self._saved))}. "
            "`msgnet status` shows which of the earlier results are still current."
        )

    @contextmanager
    def writing(self, record: Record, unchanged: Iterable[str] = ()) -> Iterator[Stage]:
        """Write a result and its record, all or nothing.

        Raises ``Overtaken`` if another command has meanwhile replaced a result named in ``unchanged``.
        """
        with self.all_or_nothing() as batch, ThreadPoolExecutor(1) as background:
            stage = batch.stage
            for name in set(unchanged) - batch.records.keys():
                batch.unchanged[name] = self.read(name)
            previous = self.read(record.name)
            # Whether these are still as msgnet wrote them must be known before they are replaced.
            old_files = [self / name for name in previous.outputs] if previous else []
            background.map(remember_if_large, old_files)
            stage.asked_for.clear()
            yield stage
            outputs = unique(stage.asked_for)
            # The disk can catch up while gigabytes are summed.
            flushed = background.submit(stage.flush, outputs)
            record.outputs = {name: checksum(stage.place_of(name)) for name in outputs}
            record.warnings = unique(record.warnings)
            flushed.result()
            self._require_sources_spared(record)
            stage.path(record.name).write_text(record.text(), encoding="utf-8")
            stage.flush([record.name])
            self._add_to(batch, record)

    def _add_to(self, batch: _Batch, record: Record) -> None:
        self.forget(record.name)
        batch.records[record.name] = record
        self._records[record.name] = Record.parse(record.text())
        self._problems[record.name] = None

    def _commit(self, batch: _Batch) -> None:
        stamps = {name: stamp(batch.stage.place_of(name)) for name in batch.stage.names}
        with exclusive(self.root):
            self._require_not_overtaken(batch)
            batch.stage.commit(unique(chain(*map(self._replaceable, batch.records.values()))))
        for record in batch.records.values():
            self._saved.append(title(record.name))
            for name, content in record.outputs.items():
                self._checked[name] = stamps[name], content

    def _require_not_overtaken(self, batch: _Batch) -> None:
        for name, expected in batch.unchanged.items():
            if Record.load(self / name, name) != expected:
                raise Overtaken(f"{self / name} keeps being replaced by another command.")
        # A result of genes that are no longer selected must not replace one of those that are.
        for record in batch.records.values():
            for name in record.inputs.get(SELECT, ()):
                self.file(name)

    def _require_sources_spared(self, record: Record) -> None:
        read = {locate(self.root, path).resolve(): sha for path, sha in record.sources.items()}
        for name, content in record.outputs.items():
            if read.get((self / name).resolve(), content) != content:
                raise MsgnetError(
                    f"`msgnet {record.command}` would replace {self / name}, which you gave it to "
                    "read. Nothing was changed. Copy that file to another name, and give the copy."
                )

    def _replaceable(self, record: Record) -> list[str]:
        """The files in the way that hold nothing but msgnet's own work."""
        previous = Record.load(self / record.name, record.name)
        written = previous.outputs if previous else {}
        given = {locate(self.root, path).resolve() for path in record.sources}
        names = [record.name] if previous else []
        for name in written | record.outputs:
            content = checksum_if_present(self / name)
            is_ours = content is not None and content in (
                written.get(name),
                record.outputs.get(name),
            )
            still_needed = name not in record.outputs and (self / name).resolve() in given
            if is_ours and not still_needed:
                names.append(name)
        return names
