"""Corners, areas and roofs of Extract buildings on the sample scene, for docs/outlines.md.

python test/benchmarks/outlines.py [--densities 1 4 16] [--seeds 1 2 3]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import shapely
from harness import markdown
from lidar_buildings.core import extract_buildings
from lidar_buildings.core.methods.sample_scene import SampleScene
from lidar_buildings.core.sample.survey import simulate, write_points

SIZE = 400  # m
HEADER = (
    "Pulses/m²",
    "Houses found",
    "True corner count",
    "Area bias",
    "Mean IoU",
    "Right roof form",
    "Median eave error",
    "Median ridge error",
)


def houses(density, seed):
    """Each true house, with the building that covers most of it, or None."""
    survey = simulate(SampleScene(size=SIZE, density=density, seed=seed))
    with tempfile.TemporaryDirectory() as folder:
        write_points(survey.points, Path(folder) / "scene.las")
        found = list(extract_buildings(Path(folder) / "scene.las"))
    shapes = [building.geometry for building in found]
    for truth in survey.reference():
        if truth.attributes["use"] == "house":
            cover = shapely.area(shapely.intersection(shapes, truth.geometry)) / truth.geometry.area
            yield truth, found[cover.argmax()] if cover.max() > 0.5 else None


def row(density, seeds):
    """Shares are of all the houses; the other figures are of those found."""
    every = [pair for seed in seeds for pair in houses(density, seed)]
    pairs = [(truth, found) for truth, found in every if found]
    truths, shapes = np.array([[item.geometry for item in pair] for pair in pairs]).T
    corners = shapely.get_num_coordinates(truths) == shapely.get_num_coordinates(shapes)
    bias = shapely.area(shapes).sum() / shapely.area(truths).sum() - 1
    iou = shapely.area(truths & shapes) / shapely.area(truths | shapes)
    forms = [
        found.attributes["roof_form"]
        == ("flat" if truth.attributes["roof"] == "flat" else "sloped")
        for truth, found in pairs
    ]
    eave, ridge = (
        np.median(
            [abs(found.attributes[ours] - truth.attributes[theirs]) for truth, found in pairs]
        )
        for ours, theirs in (("eave_height_m", "eave_height_m"), ("ridge_height_m", "max_height_m"))
    )
    return (
        f"{density:g}",
        f"{len(pairs)} of {len(every)}",
        f"{100 * corners.sum() / len(every):.1f} %",
        f"{100 * bias:+.1f} %",
        f"{iou.mean():.3f}",
        f"{100 * sum(forms) / len(every):.1f} %",
        f"{eave:.2f} m",
        f"{ridge:.2f} m",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--densities", type=float, nargs="+", default=[1, 4, 16])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    arguments = parser.parse_args()
    print(markdown(HEADER, [row(density, arguments.seeds) for density in arguments.densities]))
