"""The cores and memory that this job may use. Loads no numerical library, so it can run before they do."""

import math
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from msgnet.basics.messages import MsgnetError, OptionError

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# A job can inherit SLURM_CPUS_PER_TASK from the one that submitted it, but not SLURM_CPUS_ON_NODE.
CORE_VARIABLES = (
    *("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    "NSLOTS",  # SGE
    *("NCPUS", "PBS_NUM_PPN"),
    "LSB_DJOB_NUMPROC",  # LSF
    "OMP_NUM_THREADS",
)
CGROUP_ROOT = Path("/sys/fs/cgroup")
CGROUP_MEMBERSHIP = Path("/proc/self/cgroup")
# Python with its numerical libraries and compiled kernels, before any data.
INTERPRETER_BYTES = 300 * 2**20


def _cgroup_numbers(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in the named files, for this process's cgroup and each parent: any of them can set the limit."""
    try:
        memberships = [line.split(":", 2) for line in CGROUP_MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, group in memberships:
        if controllers and controller not in controllers.split(","):
            continue
        relative = Path(group.lstrip("/"))
        for folder in (relative, *relative.parents):
            try:
                files = [CGROUP_ROOT / controllers / folder / name for name in names]
                text = " ".join(file.read_text() for file in files)
                numbers = [int(word) for word in text.split()]
            except (OSError, ValueError):  # Absent, or "max": no limit at this level.
                continue
            if numbers and numbers[0] > 0:
                yield numbers


def _from_environment(name: str) -> int | None:
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() and int(value) > 0 else None


def allocated_cpus() -> int:
    """The least of the CPU affinity, the cgroup quota, the scheduler's allocation and OMP_NUM_THREADS."""
    affinity = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        affinity = len(os.sched_getaffinity(0))
    quotas = [
        *_cgroup_numbers("cpu", "cpu.max"),
        *_cgroup_numbers("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"),
    ]
    limits = [
        affinity,
        *(math.ceil(quota / period) for quota, period in quotas),
        *map(_from_environment, CORE_VARIABLES),
    ]
    return min(limit for limit in limits if limit)


@cache
def _asked_per_node(job: str) -> bool:
    try:
        command = ["scontrol", "show", "job", job]
        shown = subprocess.run(command, capture_output=True, text=True, timeout=10, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return "MinMemoryNode=" in shown.stdout


def _slurm_memory() -> int | None:
    """Where both variables are set, one is left over from the submitting job, and only Slurm knows which."""
    per_node, per_cpu = map(_from_environment, ("SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"))
    job = os.environ.get("SLURM_JOB_ID")
    if per_cpu and not (per_node and job and _asked_per_node(job)):
        cpus = _from_environment("SLURM_CPUS_ON_NODE") or _from_environment("SLURM_CPUS_PER_TASK")
        return per_cpu * (cpus or 1) * 2**20
    return per_node and per_node * 2**20


def _ulimits() -> list[int]:
    """`ulimit -v` and `-d`, by which SGE and others hold a job to its memory."""
    if sys.platform == "win32":
        return []
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return [limit for limit in limits if limit != resource.RLIM_INFINITY]


def _idle_addresses() -> int:
    """Libraries reserve far more than they use, and a ulimit counts it all."""
    import psutil

    usage = psutil.Process().memory_info()
    return int(max(usage.vms - usage.rss, 0))


def allocated_memory() -> int:
    """The least of the machine's memory, the cgroup limit, the ulimits and Slurm's allocation, in bytes."""
    import psutil

    limits = [psutil.virtual_memory().total, _slurm_memory(), *_ulimits()]
    for name in ("memory.max", "memory.limit_in_bytes"):
        limits += [numbers[0] for numbers in _cgroup_numbers("memory", name)]
    return int(min(filter(None, limits)))


def set_thread_variables(threads: int | None) -> None:
    """Size the numerical libraries' thread pools. They read these variables once, when they load."""
    count = str(threads or allocated_cpus())
    for name in THREAD_VARIABLES:
        os.environ[name] = count


def memory_limit(max_memory: str | int | None) -> int:
    """Bytes from a size such as ``4G``; the allocation where none is given."""
    if max_memory is None:
        return min([allocated_memory(), *(limit - _idle_addresses() for limit in _ulimits())])
    if not isinstance(max_memory, str):
        return int(max_memory)
    match = re.fullmatch(r"(\d+(?:\.\d*)?)\s*([KMGT]?)(?:I?B)?", max_memory.strip().upper())
    size = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " ")) if match else 0
    if size < 2**20:
        raise OptionError(
            f"--max-memory {max_memory} is not a usable size. Give it with a unit, such as 4G or 800M."
        )
    return size


def format_bytes(size: float) -> str:
    return f"{size / 2**30:,.1f} GB" if size >= 2**30 else f"{size / 2**20:,.0f} MB"


def format_need(size: float) -> str:
    """Rounded up, so that asking for this much is enough."""
    step = 2**30 / 10 if size > 2**30 - 2**20 else 2**20
    return format_bytes((size // step + 1) * step)


def require_memory(working_bytes: float, limit: int, work: str, remedy: str) -> None:
    needed = INTERPRETER_BYTES + working_bytes
    if needed > limit:
        raise MsgnetError(
            f"{work} needs about {format_need(needed)} of memory, and {format_bytes(limit)} is allowed. "
            f"{remedy}, or ask for more memory (the job's allocation, or --max-memory if you gave it)."
        )
