"""Time and memory of Extract buildings on georgetown_feet, and on ten shifted copies of it.

python test/benchmarks/speed.py DATA [--repeat N] [--no-copies]

Each figure comes from a fresh process, without its imports. The best of N runs is kept.
"""

import argparse
import json
import resource
import runpy
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import laspy

ROOT = Path(__file__).resolve().parents[2]
OFFSETS_AT, BOUNDS_AT = 155, 179  # Bytes into a LAS header.


def measure_here(what, path):
    if what == "laspy":

        def work():
            return len(laspy.read(path, laz_backend=laspy.LazBackend.LazrsParallel).points)
    else:
        runpy.run_path(str(ROOT / "test" / "conftest.py"))  # Loads the checkout as the package.
        from lidar_buildings.core import extract_buildings
        from lidar_buildings.core.methods.extract_buildings import ExtractBuildings

        ExtractBuildings().load()

        def work():
            return len(list(extract_buildings(path)))

    start, start_cpu = time.perf_counter(), time.process_time()
    count = work()
    return {
        "count": count,
        "seconds": time.perf_counter() - start,
        "cpu": time.process_time() - start_cpu,
        "mib": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def measure(what, path, repeat=1):
    command = [sys.executable, __file__, str(path), "--measure", what]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(repeat)]
    return min(runs, key=lambda figures: figures["seconds"])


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


def show(title, figures, noun):
    print(
        f"{title:<20} {figures['count']:>10,} {noun:<9} {figures['seconds']:6.1f} s "
        f"{figures['cpu']:6.1f} CPU s {figures['mib']:6.0f} MiB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--no-copies", action="store_true")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure_here(arguments.measure, arguments.data)))
        return

    (source,) = (arguments.data / "sites" / "georgetown_feet" / "raw").iterdir()
    read = measure("laspy", source, arguments.repeat)
    show("laspy's read", read, "points")
    one = measure("extract", source, arguments.repeat)
    show("Extract buildings", one, "buildings")
    print(f"  {one['seconds'] / read['seconds']:.1f} times the read (target 5, in 1536 MiB)")
    print(f"  {read['count'] / one['seconds'] / 1e6:.2f} million points a second")
    if arguments.no_copies:
        return
    with tempfile.TemporaryDirectory() as folder:
        write_copies(source, Path(folder))
        ten = measure("extract", folder)
    show("Ten copies", ten, "buildings")
    print(f"  {ten['seconds'] / one['seconds']:.1f} times the time of one (target 11)")
    print(f"  {ten['mib'] / one['mib']:.2f} times the memory of one (target 1.25)")


if __name__ == "__main__":
    main()
