"""Extract buildings against Whitebox's `classify_lidar`, both with their defaults.

python3 -m venv WHITEBOX && WHITEBOX/bin/pip install whitebox-workflows==2.0.6
python test/benchmarks/whitebox.py WHITEBOX/bin/python SITE ...

Both times include reading the files, and neither includes starting Python.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

from speed import FOOTPRINTS, best_of

CLASSIFY = """
import sys, time
from whitebox_workflows import WbEnvironment

classify = WbEnvironment().lidar.filtering_classification.classify_lidar
start = time.perf_counter()
for path in sys.argv[1:]:
    classify(input=path)
print(time.perf_counter() - start)
"""


def time_whitebox(python, folder):
    files = sorted(folder.resolve().iterdir())
    with tempfile.TemporaryDirectory() as scratch:
        environment = {**os.environ, "PYTHONPATH": "", "TMPDIR": scratch}
        command = [python.absolute(), "-c", CLASSIFY, *files]
        return float(subprocess.check_output(command, cwd=scratch, env=environment).split()[-1])


def show(title, ours, theirs):
    print(f"| {title} | {ours:.1f} s | {theirs:.0f} s | {theirs / ours:.0f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", type=Path, help="a Python that has whitebox-workflows")
    parser.add_argument("sites", type=Path, nargs="+", help="with a folder raw/")
    arguments = parser.parse_args()
    print("| Site | Extract buildings | Whitebox | Times as fast |\n|---|---|---|---|")
    times = []
    for site in arguments.sites:
        folder = site / "raw"
        ours = best_of(3, [(FOOTPRINTS, folder)])[FOOTPRINTS, folder]["seconds"]
        times.append((ours, time_whitebox(arguments.python, folder)))
        show(site.name, *times[-1])
    show("Together", *map(sum, zip(*times)))


if __name__ == "__main__":
    main()
