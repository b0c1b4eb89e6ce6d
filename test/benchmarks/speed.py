"""Time and memory of Extract buildings, beside laspy's parallel read of the same files.

python test/benchmarks/speed.py SURVEY ... [--products NAME ...] [--copies] [--repeat N]

A survey is a LAZ file or a folder of them. Each figure comes from a fresh process, without its
imports. The best of N runs is kept.
"""

import argparse
import json
import logging
import resource
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import laspy
from harness import markdown

OFFSETS_AT, BOUNDS_AT = 155, 179  # Bytes into a LAS header.
READ, FOOTPRINTS = "laspy's read", "Footprints"


def files_of(survey):
    return sorted(survey.glob("*.laz")) if survey.is_dir() else [survey]


def measure_here(what, survey):
    if what == READ:

        def work():
            backend = laspy.LazBackend.LazrsParallel
            return sum(len(laspy.read(f, laz_backend=backend).points) for f in files_of(survey))
    else:
        from lidar_buildings.core import run
        from lidar_buildings.core.methods.extract_buildings import ExtractBuildings

        ExtractBuildings().load()
        logging.disable(logging.WARNING)

        def work():
            return sum(1 for _ in run(survey, ExtractBuildings(), products={what} - {FOOTPRINTS}))

    start, start_cpu = time.perf_counter(), time.process_time()
    count = work()
    return {
        "count": count,
        "seconds": time.perf_counter() - start,
        "cpu": time.process_time() - start_cpu,
        "mib": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def measure(what, survey):
    command = [sys.executable, __file__, str(survey), "--measure", what]
    return json.loads(subprocess.check_output(command))


def best_of(repeat, cases):
    """The cases take turns, so that a machine's slow minutes fall on all of them."""
    rounds = [[measure(*case) for case in cases] for _ in range(repeat)]
    return {case: min(runs, key=lambda run: run["seconds"]) for case, *runs in zip(cases, *rounds)}


def write_copies(source, folder):
    """Five by two copies edge to edge, so that most tiles have a margin on every side."""
    with laspy.open(source) as reader:
        header = reader.header
    size = header.maxs[:2] - header.mins[:2]
    for number in range(10):
        shift = size * divmod(number, 2)
        (west, south), (east, north) = header.mins[:2] + shift, header.maxs[:2] + shift
        with open(shutil.copyfile(source, folder / f"{number}.laz"), "r+b") as copy:
            copy.seek(OFFSETS_AT)
            copy.write(struct.pack("<2d", *header.offsets[:2] + shift))
            copy.seek(BOUNDS_AT)
            copy.write(struct.pack("<4d", east, west, north, south))


def row(title, figures, base):
    return [
        title,
        f"{figures['count']:,}",
        *(f"{figures[key]:.2f}" for key in ("seconds", "cpu")),
        f"{figures['mib']:.0f}",
        f"{figures['seconds'] / base['seconds']:.2f}",
    ]


def rows(survey, products, copies, repeat):
    """Footprints are compared with the read, a product with them, and the copies with one."""
    cases = [(what, survey) for what in (READ, FOOTPRINTS, *products)]
    with tempfile.TemporaryDirectory() as folder:
        if copies:
            (file,) = files_of(survey)
            write_copies(file, Path(folder))
            cases += [(what, folder) for what in (FOOTPRINTS, *products)]
        best = best_of(repeat, cases)
    for (what, source), figures in best.items():
        if source == survey:
            yield row(what, figures, best[FOOTPRINTS if what in products else READ, survey])
        else:
            yield row(f"{what}, ten copies", figures, best[what, survey])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("surveys", type=Path, nargs="+")
    parser.add_argument("--products", nargs="+", default=[], help="such as ROOF_PLANES")
    parser.add_argument("--copies", action="store_true", help="also ten copies of a single file")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    for survey in arguments.surveys:
        if arguments.measure:
            print(json.dumps(measure_here(arguments.measure, survey)))
        else:
            table = rows(survey, arguments.products, arguments.copies, arguments.repeat)
            print(markdown([survey, "Count", "s", "CPU s", "MiB", "Ratio"], table), end="\n\n")


if __name__ == "__main__":
    main()
