"""The accuracy and speed of every method with its defaults, as the tables of docs/choosing.md.

python test/benchmarks/methods.py DATA [--tables TABLE ...] [--update]

DATA holds sites/<name>/raw/, sites/<name>/reference.gpkg and isprs/.
"""

import argparse
import functools
import logging
import os
import platform
import re
import statistics
import tempfile
from pathlib import Path

import ground
import laspy
import shapely
from harness import DENSE_SITES, EMPTY_SITES, ROOT, SPARSE_SITE, markdown, seconds
from lidar_buildings.core import run
from lidar_buildings.core.evaluate import evaluate
from lidar_buildings.core.methods.dht_buildings import DhtBuildings
from lidar_buildings.core.methods.edge_hough import EdgeHough
from lidar_buildings.core.methods.extract_buildings import ExtractBuildings
from lidar_buildings.core.methods.planar_patches import PlanarPatches
from lidar_buildings.core.methods.pseudo_grid import PseudoGrid
from lidar_buildings.core.methods.rgs_buildings import RgsBuildings
from lidar_buildings.core.methods.sample_scene import SampleScene
from lidar_buildings.core.sample.survey import simulate, write_points
from osgeo import ogr

METHODS = (ExtractBuildings, DhtBuildings, RgsBuildings, PlanarPatches, EdgeHough, PseudoGrid)
REPEATS = 3


def extract(source, method):
    return list(run(source, method()))


def shapes(buildings):
    return [building.geometry for building in buildings]


def read_layer(path, name):
    database = ogr.Open(str(path))
    features = database.GetLayerByName(name)
    return shapely.from_wkb([bytes(each.GetGeometryRef().ExportToWkb()) for each in features])


@functools.cache
def site_scores(data, site, method):
    folder = data / "sites" / site
    reference = folder / "reference.gpkg"
    area = shapely.union_all(read_layer(reference, "area"))
    found = shapes(extract(folder / "raw", method))
    return evaluate(found, read_layer(reference, "buildings"), area).scores


def by_method(header, cells):
    return markdown(["Method", *header], [[f"`{each.id}`", *cells(each)] for each in METHODS])


def number(value, digits=1):
    return "none" if value is None else f"{value:,.{digits}f}"


def score_table(data, score):
    def cells(method):
        dense = [site_scores(data, site, method)[score] for site in DENSE_SITES]
        sparse = site_scores(data, SPARSE_SITE, method)[score]
        return [*map(number, dense), f"**{number(statistics.mean(dense))}**", number(sparse)]

    return by_method([*DENSE_SITES, "Mean", SPARSE_SITE], cells)


def empty_table(data):
    def cells(method):
        found = (extract(data / "sites" / site / "raw", method) for site in EMPTY_SITES)
        return [number(sum(each.attributes["area_m2"] for each in site), 0) for site in found]

    return by_method(EMPTY_SITES, cells)


def suburb_table(data):
    suburb = simulate(SampleScene(layout="suburb"))
    houses = shapes(suburb.reference())

    def cells(method):
        scores = evaluate(shapes(extract(points, method)), houses).scores
        return [
            f"{len(houses) - scores['MISSED_COUNT']} of {len(houses)}",
            number(scores["FALSE_COUNT"], 0),
            number(scores["OVERLAP_MEAN"]),
            number(scores["ACCURACY_MEAN"]),
            number(scores["CENTROID_ERROR_MEAN"], 2),
        ]

    with tempfile.TemporaryDirectory() as folder:
        points = Path(folder) / "suburb.laz"
        write_points(suburb.points, points)
        header = ["Found", "False", "Overlap (%)", "Accuracy (%)", "Centroid error (m)"]
        return by_method(header, cells)


def least_seconds(task):
    """By the clock and of CPU, each the best of a few runs."""
    times = [seconds(task) for _ in range(REPEATS)]
    return [min(column) for column in zip(*times)]


def speed_table(data):
    folder = data / "sites" / "amsterdam" / "raw"
    read = least_seconds(lambda: [laspy.read(path) for path in sorted(folder.iterdir())])
    times = {each: least_seconds(functools.partial(extract, folder, each)) for each in METHODS}
    rows = [
        [name, number(clock, 2), number(clock / read[0]), number(cpu, 2), number(cpu / read[1])]
        for name, (clock, cpu) in [
            ("`laspy.read`", read),
            *((f"`{each.id}`", times[each]) for each in METHODS),
        ]
    ]
    ratio = times[RgsBuildings][0] / times[DhtBuildings][0]
    return (
        markdown(["Method", "Time (s)", "Times the read", "CPU (s)", "Times the read's CPU"], rows)
        + f"\n\nRegion growing takes {ratio:.1f} times as long as Hermite detection. Measured on "
        + f"{os.cpu_count()} {platform.machine()} cores with Python {platform.python_version()}."
    )


TABLES = {
    "quality": functools.partial(score_table, score="QUALITY"),
    "kappa": functools.partial(score_table, score="KAPPA"),
    "empty": empty_table,
    "suburb": suburb_table,
    "speed": speed_table,
    "ground": ground.table,
}


def update_page(name, table):
    page = ROOT / "docs" / "choosing.md"
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    text = page.read_text(encoding="utf-8")
    block = f"{start}\n\n{table}\n\n{end}"
    page.write_text(re.sub(f"{start}.*?{end}", lambda _: block, text, flags=re.S), encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds sites/ and isprs/")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--update", action="store_true", help="also rewrite docs/choosing.md")
    arguments = parser.parse_args()
    ogr.UseExceptions()
    logging.disable(logging.WARNING)  # Several sites have no CRS, which every run would say.
    for name in arguments.tables:
        table = TABLES[name](arguments.data)
        print(f"### {name.capitalize()}\n\n{table}\n", flush=True)
        if arguments.update:
            update_page(name, table)


if __name__ == "__main__":
    main()
