"""Extract buildings against the reference footprints, as the tables of docs/accuracy.md.

python test/benchmarks/accuracy.py SITE ... [--tables TABLE ...] [--weights FILE --west SHARE]

docs/data.md describes a site.
"""

import argparse
import dataclasses
import functools
import logging
import tempfile
from pathlib import Path

import numpy as np
import shapely
from harness import markdown
from lidar_buildings.core import extract_buildings
from lidar_buildings.core.detect.combined import roofs
from lidar_buildings.core.evaluate import evaluate
from lidar_buildings.core.ground.noise import find_noise
from lidar_buildings.core.io.rasters import RasterLayout, Surface
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.numeric.gridding import fill_nearest, highest_per_cell
from lidar_buildings.core.sample.survey import ORIGIN, write_points
from scipy import stats
from sites import Site, read_points, western_part

COLUMNS = {
    "QUALITY": "Quality",
    "COMPLETENESS": "Completeness",
    "CORRECTNESS": "Correctness",
    "LARGE_COMPLETENESS": "Found, 50 m²",
    "LARGE_CORRECTNESS": "True, 50 m²",
    "FALSE_COUNT": "False objects",
    "RMS": "Outline RMS (m)",
}
TURNS = (12, 33, 45, 71)  # degrees
TILT = 0.15
THIN = 2.0  # points per m²
CONFIDENCE_BANDS = (0.7, 0.8, 0.9, 0.95, 1.0)


def shapes(buildings):
    return np.array([building.geometry for building in buildings], object)


def figure(value, digits=1):
    return "" if value is None else round(value, digits)


@functools.cache
def unaided(site):
    return extract_buildings(site.survey, use_classes=False)


def sites_table(sites, west):
    rows = []
    for site in sites:
        truth, area = site.reference
        scores = evaluate(shapes(unaided(site)), truth, area - western_part(area, west)).scores
        rows.append([site.name, *(figure(scores[key], 1 + (key == "RMS")) for key in COLUMNS)])
    return markdown(["Site", *COLUMNS.values()], rows)


def classes_table(sites, _):
    rows = []
    for site in filter(lambda site: site.classified, sites):
        found = extract_buildings(site.classified)
        unbacked = sum(building.attributes["class_backed"] is False for building in found)
        quality = site.score(shapes(found)).scores["QUALITY"]
        rows.append([site.name, figure(quality), len(found), unbacked])
    return markdown(["Site", "Quality", "Buildings", "Not in the class"], rows)


class HighestSurface:
    """A DSM of the highest return in each square metre."""

    name = "surface"

    def __init__(self, points, density):
        points = points[find_noise(points, density) == 0]
        grid = Grid.around(points.x, points.y, 1.0)
        top = highest_per_cell(grid, grid.index(points.x, points.y), points.z)
        self.values = fill_nearest(top, reach=2)[::-1]
        west, _, _, north = grid.bounds
        place = (west + ORIGIN[0], 1, 0, north + ORIGIN[1], 0, -1)
        self.layout = RasterLayout(grid.columns, grid.rows, place, None)

    def read(self, column, row, columns, rows):
        return self.values[row : row + rows, column : column + columns]


def altered_qualities(site, file):
    points, _ = read_points(site.raw)
    centre = complex(round(points.x.mean()), round(points.y.mean()))
    points = dataclasses.replace(points, x=points.x - centre.real, y=points.y - centre.imag)

    def quality(source, turn=1):
        def back(xy):
            place = ((xy - ORIGIN) @ [1, 1j]) / turn + centre
            return np.column_stack([place.real, place.imag])

        if isinstance(source, Points):
            write_points(source, file)
            source = file
        found = shapely.transform(shapes(extract_buildings(source, use_classes=False)), back)
        return figure(site.score(found).scores["QUALITY"])

    def turned(degrees):
        turn = np.exp(1j * np.radians(degrees))
        place = (points.x + 1j * points.y) * turn
        return quality(dataclasses.replace(points, x=place.real, y=place.imag), turn)

    is_kept = np.random.default_rng(0).random(len(points)) < THIN * site.reference[1].area / len(
        points
    )
    return [
        quality(points),
        min(map(turned, TURNS)),
        quality(dataclasses.replace(points, z=points.z + np.float32(TILT * points.x))),
        quality(Points.from_xyz(points.x, points.y, points.z)),
        quality(points[is_kept]),
        quality(Surface(HighestSurface(points, unaided(site).density))),
    ]


def altered_table(sites, _):
    header = ("Site", "Shifted", "Turned", "Tilted", "No returns", "2 points/m²", "1 m DSM")
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "altered.las"
        return markdown(header, [[s.name, *altered_qualities(s, file)] for s in sites if s.raw])


def confidence_table(sites, _):
    confidence, is_false = [], []
    for site in sites:
        truth, area = site.reference
        tree = shapely.STRtree(truth)
        for building in unaided(site):
            inside = building.geometry & area
            if inside.area > building.geometry.area / 2:
                covered = shapely.area(truth[tree.query(inside)] & inside).sum()
                confidence.append(building.attributes["confidence"])
                is_false.append(covered < inside.area / 2)
    confidence, is_false = np.array(confidence), np.array(is_false)
    every, false = (
        np.histogram(c, CONFIDENCE_BANDS)[0] for c in (confidence, confidence[is_false])
    )
    rows = [
        [f"{low} to {high}", count, wrong, f"{wrong / max(count, 1):.1%}"]
        for low, high, count, wrong in zip(CONFIDENCE_BANDS, CONFIDENCE_BANDS[1:], every, false)
    ]
    wins = stats.mannwhitneyu(confidence[~is_false], confidence[is_false]).statistic
    ordered = wins / (is_false.sum() * (~is_false).sum())
    return (
        f"{markdown(['Confidence', 'Buildings', 'False', 'Share false'], rows)}\n\n"
        f"A true building outranks a false one in {ordered:.0%} of the pairs."
    )


def main():
    tables = {
        "sites": sites_table,
        "classes": classes_table,
        "altered": altered_table,
        "confidence": confidence_table,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=lambda path: Site(Path(path)), nargs="+")
    parser.add_argument("--tables", nargs="+", choices=tables, default=["sites"])
    parser.add_argument("--weights", type=Path, default=roofs.WEIGHTS, help="another network")
    parser.add_argument("--west", type=float, default=0.0, help="the share that it learnt from")
    arguments = parser.parse_args()
    roofs.WEIGHTS = arguments.weights
    logging.disable(logging.WARNING)  # Several sites have no CRS, which every run would say.
    for name in arguments.tables:
        print(tables[name](arguments.sites, arguments.west), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
