"""Both ground filters, with their defaults and as published, on any classified samples.

python test/benchmarks/ground.py FOLDER [--as-published] [--late-echoes PERCENT]

Each LAS or LAZ file in FOLDER, or in a folder within it, is a sample whose class 2 is the true
ground. A FOLDER that holds isprs/ stands for that. Points classed as noise or overlap do not count.
"""

import argparse
import tempfile
from pathlib import Path

import laspy
import numpy as np
from harness import markdown
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.methods.dht_ground_filter import DhtGroundFilter
from lidar_buildings.core.methods.tin_ground_filter import TinGroundFilter
from lidar_buildings.core.model.points import GROUND, HIGH_NOISE, LOW_NOISE, OVERLAP

FILTERS = {"Hermite": DhtGroundFilter, "TIN": TinGroundFilter}
ERRORS = ("ground lost", "objects kept", "total")


def with_late_echoes(cloud, percent):
    """Adds a point of low noise under some ground points: 1 m down, and on average 2.5 m more."""
    random = np.random.default_rng(0)
    ground = np.flatnonzero(np.asarray(cloud.classification) == GROUND)
    echoes = ground[random.random(len(ground)) < percent / 100]
    count = len(cloud.points)
    cloud.points = cloud.points[np.r_[np.arange(count), echoes]]
    is_echo = np.arange(len(cloud.points)) >= count
    cloud.z = cloud.z - is_echo * (1 + random.exponential(2.5, len(is_echo)))
    cloud.classification = np.where(is_echo, LOW_NOISE, cloud.classification)
    return cloud


def errors(sample, folder, as_published, late_echoes):
    """For each filter: the percent wrong of the ground, of the objects, and of all points."""
    cloud = with_late_echoes(laspy.read(sample), late_echoes)
    classes = np.array(cloud.classification)
    truth, is_labelled = classes == GROUND, ~np.isin(classes, (LOW_NOISE, HIGH_NOISE, OVERLAP))
    if not truth.any():
        print(f"Skipping {sample}: it has no ground class.")
        return None
    cloud.classification = np.zeros(len(truth), np.uint8)
    raw, classified = folder / "raw.las", folder / "classified.las"
    cloud.write(raw)
    row = []
    for method in FILTERS.values():
        run(raw, method(as_published=as_published), RunOptions(workers=1), classified=classified)
        wrong = (np.asarray(laspy.read(classified).classification) == GROUND) != truth
        parts = truth, is_labelled & ~truth, is_labelled
        row += [wrong[part].sum() / max(part.sum(), 1) for part in parts]
    return 100 * np.array(row)


def table(data, as_published=False, late_echoes=0.0):
    data = Path(data)
    data = data / "isprs" if (data / "isprs").is_dir() else data
    samples = sorted(path for path in data.rglob("*") if path.suffix.lower() in (".las", ".laz"))
    with tempfile.TemporaryDirectory() as folder:
        rows = {
            path.relative_to(data).with_suffix("").as_posix(): row
            for path in samples
            if (row := errors(path, Path(folder), as_published, late_echoes)) is not None
        }
    if not rows:
        raise SystemExit(f"{data} holds no LAS or LAZ file with a ground class.")
    rows["**Mean**"] = np.mean(list(rows.values()), axis=0)
    header = [f"{name}: {error} (%)" for name in FILTERS for error in ERRORS]
    lines = [[name, *(f"{value:.2f}" for value in row)] for name, row in rows.items()]
    return markdown(["Sample", *header], lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a folder of classified samples")
    parser.add_argument("--as-published", action="store_true", help="run only the papers' steps")
    parser.add_argument("--late-echoes", type=float, default=0.0, help="percent of the ground")
    arguments = parser.parse_args()
    print(table(arguments.folder, arguments.as_published, arguments.late_echoes))
