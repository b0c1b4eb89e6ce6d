import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from lidar_buildings.core.numeric import blas

SCRIPT = """
from lidar_buildings.core.numeric.blas import _controls, one_blas_thread

count = _controls()[0]
first, second = one_blas_thread(), one_blas_thread()
print(count())
first.__enter__(), second.__enter__()
print(count())
first.__exit__(None, None, None)
print(count())
second.__exit__(None, None, None)
print(count())
"""


def test_the_threads_come_back_when_the_last_of_two_runs_ends():
    np.ones((2, 2)) @ np.ones((2, 2))
    maps = Path("/proc/self/maps")
    if not maps.exists() or "openblas" not in maps.read_text() or len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs Linux, OpenBLAS and two cores")
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}

    counts = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)

    assert counts.split() == ["2", "1", "1", "2"]


def test_a_run_needs_no_openblas(monkeypatch, tmp_path):
    monkeypatch.setattr(blas, "_libraries", lambda: [str(tmp_path / "missing.dll")])
    monkeypatch.setattr(blas, "_controls", blas._controls.__wrapped__)

    with blas.one_blas_thread():
        assert (np.eye(2) @ np.ones(2)).tolist() == [1, 1]
