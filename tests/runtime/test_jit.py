"""Compiling the kernels is announced, and paid for once."""

import pytest

from msgnet.runtime import jit
from tests.helpers import cli, forked_cli


@pytest.mark.parametrize(
    ("lacking", "level"),
    [("", "x86-64-v4"), ("avx512vl", "x86-64-v3"), ("fma", "x86-64-v2"), ("popcnt", "generic")],
)
def test_a_processor_gets_no_code_that_it_cannot_run(lacking, level):
    assert jit.level_for(jit.LEVELS["x86-64-v4"] - {lacking}) == level


@pytest.mark.slow
def test_kernels_that_were_compiled_beforehand_are_used(counts, tmp_path):
    forked_cli("select", counts)
    kernels = str(tmp_path / "kernels")
    building = {"NUMBA_CPU_NAME": jit.level_for(jit.host_features()), "NUMBA_CPU_FEATURES": ""}
    words = "estimate", "--method", "msggrid"
    assert cli(*words, env=building | {"NUMBA_CACHE_DIR": kernels}).stderr.count("Compiling") == 1
    assert "Compiling" not in cli(*words, env={jit.PREBUILT: kernels, "NUMBA_CACHE_DIR": ""}).stderr
