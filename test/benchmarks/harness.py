"""What the benchmarks share. Importing it makes `lidar_buildings` and `sites` importable."""

import runpy
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DENSE_SITES = ("amsterdam", "delft", "fusa", "france_dense", "zurich")
SPARSE_SITE = "france_sparse"
EMPTY_SITES = ("forest", "forest_lakes", "mountain", "footbridge_feet")  # Without buildings.

runpy.run_path(str(ROOT / "test" / "conftest.py"))
sys.path.append(str(ROOT / "scripts"))  # For `sites`.


def markdown(header, rows):
    """A table with labels in its first column and figures in the others."""
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, rule, *rows))


def seconds(task):
    """How long a call takes, by the clock and of CPU."""
    clock, cpu = time.perf_counter(), time.process_time()
    task()
    return time.perf_counter() - clock, time.process_time() - cpu
