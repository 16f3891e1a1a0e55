import os
import re
import subprocess
import sys
import threading
import time

import pytest
from threadpoolctl import ThreadpoolController

from msgnet import MsgnetError, MsgnetWarning
from msgnet.options.common import Machine
from msgnet.runtime import allocation
from msgnet.runtime.threads import thread_count, thread_limit, thread_map
from msgnet.runtime.workers import open_workers


@pytest.fixture
def cgroup(tmp_path, monkeypatch):
    """Lays out a cgroup tree for a 64-core host."""
    for name in [
        name
        for name in os.environ
        if name.startswith("SLURM_") or name in allocation.CORE_VARIABLES
    ]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(allocation, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(allocation, "CGROUP_MEMBERSHIP", tmp_path / "self")

    def lay_out(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return lay_out


def test_cgroup_2_limits_come_from_any_parent(cgroup):
    cgroup(
        {"self": "0::/job/step\n", "job/step/cpu.max": "max 100000", "job/step/memory.max": "max"}
    )
    assert allocation.allocated_cpus() == 64
    cgroup({"job/cpu.max": "250000 100000", "job/memory.max": str(2**29)})
    assert (allocation.allocated_cpus(), allocation.allocated_memory()) == (3, 2**29)


def test_cgroup_1(cgroup):
    cgroup(
        {
            "self": "4:cpu,cpuacct:/job\n3:memory:/job\n",
            "memory/job/memory.limit_in_bytes": str(2**29),
        }
    )
    cgroup(
        {
            "cpu,cpuacct/job/cpu.cfs_quota_us": "400000",
            "cpu,cpuacct/job/cpu.cfs_period_us": "100000",
        }
    )
    assert (allocation.allocated_cpus(), allocation.allocated_memory()) == (4, 2**29)


@pytest.mark.usefixtures("cgroup")
def test_slurm(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "6")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    assert (allocation.allocated_cpus(), allocation.allocated_memory()) == (6, 600 * 2**20)
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "900")
    assert allocation.allocated_memory() == 600 * 2**20  # The other is the submitting job's.
    monkeypatch.delenv("SLURM_MEM_PER_CPU")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    assert (allocation.allocated_cpus(), allocation.allocated_memory()) == (2, 900 * 2**20)


@pytest.mark.usefixtures("cgroup")
@pytest.mark.parametrize("variable", ["NSLOTS", "NCPUS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC"])
def test_other_schedulers(variable, monkeypatch):
    monkeypatch.setenv(variable, "3")
    assert allocation.allocated_cpus() == 3


def test_a_ulimit_is_the_limit_less_what_is_only_reserved():
    script = "from msgnet.runtime.allocation import *; import pandas; print(allocated_memory(), memory_limit(None))"
    command = ["sh", "-c", 'ulimit -v 3000000; "$0" -c "$1"', sys.executable, script]
    allocated, usable = map(int, subprocess.check_output(command).split())
    assert allocated == 3_000_000 * 1024 and allocated / 3 < usable < allocated


def test_sizes():
    assert [allocation.memory_limit(text) for text in ("4G", "1.5 gb", "800MiB")] == [
        2**32,
        3 * 2**29,
        800 * 2**20,
    ]
    for text in ("4", "lots"):
        with pytest.raises(ValueError, match="such as 4G"):
            allocation.memory_limit(text)


def test_blas_starts_with_the_allocation(tmp_path):
    script = (
        "import sys, threadpoolctl; from msgnet.cli.main import main;"
        "main(['example', sys.argv[1]], standalone_mode=False);"
        "print({pool['num_threads'] for pool in threadpoolctl.threadpool_info()})"
    )
    environment = os.environ | {"SLURM_CPUS_PER_TASK": "1"}
    assert (
        subprocess.check_output(
            [sys.executable, "-c", script, tmp_path], env=environment, text=True
        )
        == "{1}\n"
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_the_thread_count_holds_where_blas_cannot_be_seen(threads, monkeypatch):
    as_on_a_mac = ThreadpoolController().select(user_api="none")
    monkeypatch.setattr("msgnet.runtime.threads._controller", lambda: as_on_a_mac)
    monkeypatch.setattr("msgnet.runtime.threads._allocated_cpus", lambda: 8)

    def task(_):
        time.sleep(0.01)
        return threading.get_ident(), thread_count()

    with thread_limit(threads):
        workers, inner_counts = zip(*thread_map(task, range(12)), strict=True)
    assert len(set(workers)) == threads and set(inner_counts) == {1}
    assert thread_count() == 8


def test_parallel_tasks_run_on_one_thread_each():
    assert set(thread_map(lambda _: thread_count(), range(8))) == {1}
    with open_workers(Machine.of()) as workers:
        assert set(workers.map_processes(lambda _: thread_count(), range(16), 0)) == {1}


@pytest.mark.parametrize("working", [0, 9.2e6, 723.7 * 2**20, 2**30, 7.31e9])
def test_the_memory_that_a_refusal_names_is_enough(working):
    with pytest.raises(MsgnetError) as refusal:
        allocation.require_memory(working, 2**20, "This", "Do less")
    named = allocation.memory_limit(re.search(r"about (.*) of memory", str(refusal.value))[1])
    assert 1 <= named / (allocation.INTERPRETER_BYTES + working) < 1.11


def test_max_memory_above_the_allocation_is_warned_of(cgroup, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "500")
    with (
        pytest.warns(MsgnetWarning, match="above the 500 MB"),
        open_workers(Machine.of(max_memory="4G")),
    ):
        pass
    with open_workers(Machine.of(max_memory="500M")) as workers:
        assert workers.memory == 500 * 2**20
