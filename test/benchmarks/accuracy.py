"""Extract buildings against the reference footprints, as the tables of docs/accuracy.md.

python test/benchmarks/accuracy.py DATA SCORER [--tables TABLE ...] [--pictures FOLDER]

DATA holds sites/<name>/raw/ and sites/<name>/reference.gpkg. SCORER is the independent
scoring script that comes with the data.
"""

import argparse
import functools
import json
import logging
import runpy
import tempfile
from pathlib import Path

import laspy
import numpy as np
import shapely
from harness import DENSE_SITES, EMPTY_SITES, SPARSE_SITE, markdown
from lidar_buildings.core import extract_buildings
from lidar_buildings.core.ground.noise import find_noise
from lidar_buildings.core.io.rasters import RasterLayout, Surface
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.numeric.gridding import fill_nearest, highest_per_cell
from lidar_buildings.core.sample.survey import ORIGIN, write_points
from scipy import stats

SITES = (*DENSE_SITES, SPARSE_SITE)
COLUMNS = {
    "quality": "Quality",
    "completeness": "Completeness",
    "correctness": "Correctness",
    "found_50": "Found, 50 m²",
    "true_50": "True, 50 m²",
    "rms": "Outline RMS (m)",
    "vertices_100m": "Corners per 100 m",
    "invalid": "Invalid",
}
TURN = np.exp(1j * np.radians(33))
TILT = 0.15


def shapes(buildings):
    return np.array([building.geometry for building in buildings], object)


class Bench:
    def __init__(self, data, scorer, scratch, pictures):
        self.sites, self.scratch, self.pictures = data / "sites", scratch, pictures
        self.scorer = runpy.run_path(str(scorer))
        self.buildings = functools.cache(lambda site: extract_buildings(self.sites / site / "raw"))

    def score(self, footprints, site, name, reference="reference.gpkg"):
        file, truth = self.scratch / "found.geojson", self.sites / site / reference
        features = [
            {"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__}
            for shape in footprints
        ]
        file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        if self.pictures:
            self.scorer["draw"](file, truth, self.pictures / f"{site} {name}.png")
        return self.scorer["score"](file, truth)

    def blocks(self, site):
        """The area, and in it the extracted and the reference objects."""
        read, blocks = self.scorer["read"], self.scorer["blocks"]
        file = self.sites / site / "reference.gpkg"
        area = shapely.union_all(read(file, "area"))
        found = blocks(shapes(self.buildings(site)), area)
        return area, found, blocks(read(file, "buildings"), area)

    def cover(self, these, those):
        return self.scorer["shared_areas"](these, those)[0]


def sites_table(bench):
    rows = [(site, site, "reference.gpkg") for site in SITES]
    rows.append(("delft, cadastre", "delft", "cadastre.gpkg"))
    lines = []
    for name, site, reference in rows:
        score = bench.score(shapes(bench.buildings(site)), site, reference, reference)
        lines.append([name, *(score[key] for key in COLUMNS)])
    found, true = [], []
    for site in DENSE_SITES:
        _, extracted, truth = bench.blocks(site)
        found.extend(bench.cover(truth, extracted)[shapely.area(truth) >= 50] >= 0.5)
        true.extend(bench.cover(extracted, truth)[shapely.area(extracted) >= 50] >= 0.5)
    false = ", ".join(f"{site} {len(bench.buildings(site))}" for site in EMPTY_SITES)
    return (
        f"{markdown(['Site', *COLUMNS.values()], lines)}\n\n"
        f"Objects of 50 m² or more on the five denser sites: {sum(found)} of {len(found)} found "
        f"({np.mean(found):.1%}), {sum(true)} of {len(true)} true ({np.mean(true):.1%}).\n"
        f"Buildings found where there are none: {false}."
    )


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


def altered_quality(bench, site, change):
    files = [laspy.read(file) for file in sorted((bench.sites / site / "raw").iterdir())]
    x, y, z, number, count = (
        np.concatenate([np.asarray(getattr(file, name)) for file in files])
        for name in ("x", "y", "z", "return_number", "number_of_returns")
    )
    centre, turn = complex(round(x.mean()), round(y.mean())), TURN if change == "Rotated" else 1
    place = (x + 1j * y - centre) * turn
    z = z + TILT * place.real * (change == "Tilted")
    points = Points(
        place.real, place.imag, z.astype(np.float32), number, count, np.ones_like(count)
    )
    if change == "No return numbers":
        points = Points.from_xyz(points.x, points.y, points.z)
    elif change == "2 points/m²":
        area = (bench.blocks(site)[0] & shapely.box(x.min(), y.min(), x.max(), y.max())).area
        points = points[np.random.default_rng(0).random(len(points)) < 2 * area / len(points)]
    source = bench.scratch / "altered.las"
    if change == "1 m DSM":
        source = Surface(HighestSurface(points, bench.buildings(site).density))
    else:
        write_points(points, source)

    def back(xy):
        place = ((xy - ORIGIN) @ [1, 1j]) / turn + centre
        return np.column_stack([place.real, place.imag])

    footprints = shapely.transform(shapes(extract_buildings(source)), back)
    return bench.score(footprints, site, change.replace("/", " per "))["quality"]


def changes_table(bench):
    changes = ("Rotated", "Tilted", "No return numbers", "2 points/m²", "1 m DSM")
    rows = [[site, *(altered_quality(bench, site, c) for c in changes)] for site in DENSE_SITES]
    return markdown(["Site", *changes], rows)


def confidence_table(bench):
    confidence, is_false = [], []
    for site in SITES:
        area, _, truth = bench.blocks(site)
        inside = shapely.intersection(shapes(bench.buildings(site)), area)
        judged = shapely.area(inside) > 0.5 * shapely.area(shapes(bench.buildings(site)))
        values = np.array([building.attributes["confidence"] for building in bench.buildings(site)])
        confidence.extend(values[judged])
        is_false.extend(bench.cover(inside[judged], truth) < 0.5)
    confidence, is_false = np.array(confidence), np.array(is_false)
    rows = []
    for name, low, high in (
        ("under 0.8", 0, 0.8),
        ("0.8 to 0.85", 0.8, 0.85),
        ("0.85 to 0.9", 0.85, 0.9),
        ("0.9 or more", 0.9, 2),
    ):
        band = is_false[(confidence >= low) & (confidence < high)]
        rows.append([name, len(band), band.sum(), f"{band.sum() / max(len(band), 1):.1%}"])
    wins = stats.mannwhitneyu(confidence[~is_false], confidence[is_false]).statistic
    ordered = wins / (is_false.sum() * (~is_false).sum())
    return (
        f"{markdown(['Confidence', 'Buildings', 'False', 'Share false'], rows)}\n\n"
        f"A true building outranks a false one in {ordered:.0%} of the pairs."
    )


def main():
    tables = {"sites": sites_table, "changes": changes_table, "confidence": confidence_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("scorer", type=Path)
    parser.add_argument("--tables", nargs="+", choices=tables, default=list(tables))
    parser.add_argument("--pictures", type=Path, help="a folder for the error maps")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)  # Several sites have no CRS, which every run would say.
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.data, arguments.scorer, Path(scratch), arguments.pictures)
        for name in arguments.tables:
            print(tables[name](bench), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
