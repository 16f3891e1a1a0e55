"""What the benchmarks share: the data's place, timing, and the list of targets."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

SHARED = Path(os.environ.get("MSGNET_SHARED", Path(__file__).resolve().parents[2] / "shared"))
MOUSE = SHARED / "data/gse96870_mouse_cns/counts.tsv.gz"
TCGA = SHARED / "data/tcga_normal_tissues/counts.tsv.gz"

# A child starts with its parent's peak memory on record, so commands are started from this small process.
_LAUNCHER = """
import os, subprocess, sys, time
started = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=sys.stderr)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
print(usage.ru_utime + usage.ru_stime)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_bytes: float
    output: str
    processor_seconds: float


def command(*words: object) -> Usage:
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *map(str, words)], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{' '.join(map(str, words))} failed:\n{done.stderr}")
    seconds, peak, processor_seconds = map(float, done.stdout.split())
    return Usage(seconds, peak, done.stderr, processor_seconds)


def msgnet_command(*words: object) -> Usage:
    return command(sys.executable, "-m", "msgnet", *words)


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    result = work()
    return result.seconds if isinstance(result, Usage) else time.perf_counter() - started


def side_by_side(rounds: int, *works: Callable[[], object]) -> list[float]:
    """The least time of each, run in turn so that they meet the same noise."""
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


class Targets:
    def __init__(self) -> None:
        self.lines: list[str] = []

    def _add(self, name: str, value: float, bound: str, met: bool) -> None:
        self.lines.append(f"{'met   ' if met else 'MISSED'}  {name}: {value:.4g} ({bound})")

    def at_most(self, name: str, value: float, bound: float) -> None:
        self._add(name, value, f"at most {bound:g}", value <= bound)

    def at_least(self, name: str, value: float, bound: float) -> None:
        self._add(name, value, f"at least {bound:g}", value >= bound)

    def finish(self) -> int:
        print("", *self.lines, sep="\n")
        return int(any(line.startswith("MISSED") for line in self.lines))


def run_parts(*parts: Callable[[Targets], None]) -> int:
    """Those that the command line names, or else all. Returns the exit status."""
    targets = Targets()
    for part in parts:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part(targets)
    return targets.finish()
