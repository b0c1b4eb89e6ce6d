"""Both ground filters, with their defaults, on the 15 samples of the ISPRS filter test.

python test/benchmarks/ground.py DATA

DATA holds isprs/samp*.laz, in which class 2 is the ground.
"""

import argparse
import tempfile
from pathlib import Path

import laspy
import numpy as np
from harness import markdown
from lidar_buildings.core import run
from lidar_buildings.core.methods.dht_ground_filter import DhtGroundFilter
from lidar_buildings.core.methods.tin_ground_filter import TinGroundFilter
from lidar_buildings.core.model.points import GROUND

FILTERS = {"Hermite": DhtGroundFilter(), "TIN": TinGroundFilter()}
ERRORS = ("ground lost", "objects kept", "total")


def errors(sample, folder):
    """For each filter: the percent wrong of the ground, of the objects, and of all points."""
    cloud = laspy.read(sample)
    truth = np.asarray(cloud.classification) == GROUND
    cloud.classification = np.zeros(len(truth), np.uint8)
    raw, classified = folder / "raw.las", folder / "classified.las"
    cloud.write(raw)
    row = []
    for method in FILTERS.values():
        run(raw, method, classified=classified)
        wrong = (np.asarray(laspy.read(classified).classification) == GROUND) != truth
        row += [wrong[truth].mean(), wrong[~truth].mean(), wrong.mean()]
    return 100 * np.array(row)


def table(data):
    samples = sorted((Path(data) / "isprs").glob("samp*.laz"))
    if not samples:
        raise SystemExit(f"{data} holds no isprs/samp*.laz.")
    with tempfile.TemporaryDirectory() as folder:
        rows = {sample.name[4:6]: errors(sample, Path(folder)) for sample in samples}
    rows["**Mean**"] = np.mean(list(rows.values()), axis=0)
    header = [f"{name}: {error} (%)" for name in FILTERS for error in ERRORS]
    lines = [[name, *(f"{value:.1f}" for value in row)] for name, row in rows.items()]
    return markdown(["Sample", *header], lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds isprs/")
    print(table(parser.parse_args().data))
