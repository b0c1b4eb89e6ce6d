"""The papers' methods, with our additions and as published, as the tables of docs/choosing.md.

python test/benchmarks/methods.py FOLDER [--sites NAME ...] [--tables TABLE ...] [--update]

FOLDER holds sites, which docs/data.md describes. A table named after a method is for its page.
"""

import argparse
import functools
import logging
import platform
import re
import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple

import laspy
import shapely
from harness import ROOT, markdown, seconds
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.detect import pseudo_grid
from lidar_buildings.core.evaluate import evaluate
from lidar_buildings.core.evaluate.measures import area_scores
from lidar_buildings.core.evaluate.objects import clean_layer, find_objects
from lidar_buildings.core.evaluate.overlay import find_overlaps
from lidar_buildings.core.methods.edge_hough import EdgeHough
from lidar_buildings.core.methods.pseudo_grid import PseudoGrid
from lidar_buildings.core.methods.sample_scene import SampleScene
from lidar_buildings.core.progress import LogProgress
from lidar_buildings.core.sample.survey import simulate, write_points
from sites import find_sites
from variants import LEFT_OUT, Variant

BOTH_WAYS = {
    f"`{kind.id}`{' as published' * as_published}": Variant(kind(as_published=as_published))
    for kind in LEFT_OUT
    for as_published in (False, True)
}
ONE_PROCESS = RunOptions(workers=1)  # A stand-in would not reach another.
SPARSE = 1.0  # Pulses per m², below which a site is left out of the mean.


class Trial(NamedTuple):
    buildings: list
    density: float


def shapes(buildings):
    return [building.geometry for building in buildings]


def has_buildings(site):
    return len(site.reference[0]) > 0


@functools.cache
def trial(site, variant):
    with variant.patch():
        found = run(site.survey, variant.method, ONE_PROCESS)
    return Trial(list(found), found.density)


def objects_in(site, footprints):
    return find_objects(clean_layer(footprints), site.reference[1], True, LogProgress())


@functools.cache
def true_objects(site):
    return objects_in(site, site.reference[0])


@functools.cache
def scores_of(site, variant):
    """The evaluation's scores by area. Its comparison of outlines would take most of the time."""
    ours, true = objects_in(site, shapes(trial(site, variant).buildings)), true_objects(site)
    agreed = find_overlaps(ours.shapes, true.shapes, LogProgress()).areas.sum()
    return area_scores(agreed, ours.areas.sum(), true.areas.sum(), site.reference[1].area)


def by_kind(sites, variant):
    """The dense sites, the sparse ones, and those without buildings."""
    built = [site for site in sites if has_buildings(site)]
    dense = [site for site in built if trial(site, variant).density >= SPARSE]
    return dense, [s for s in built if s not in dense], [s for s in sites if s not in built]


def names(sites):
    return [site.name for site in sites]


def number(value, digits=1):
    return "none" if value is None else f"{value:,.{digits}f}"


def area(buildings):
    return sum(building.attributes["area_m2"] for building in buildings)


def line_share(buildings):
    drawn = area(each for each in buildings if each.attributes["regularized"])
    return 100 * drawn / area(buildings) if buildings else None


def score_cells(sites, variant, score):
    kinds = by_kind(sites, variant)[:2]
    dense, sparse = ([scores_of(site, variant)[score] for site in kind] for kind in kinds)
    known = [value for value in dense if value is not None]
    mean = statistics.mean(known) if known else None
    return [*map(number, dense), f"**{number(mean)}**", *map(number, sparse)]


def score_table(sites, score):
    sites = [site for site in sites if has_buildings(site)]
    dense, sparse, _ = by_kind(sites, Variant(PseudoGrid()))
    rows = [[label, *score_cells(sites, each, score)] for label, each in BOTH_WAYS.items()]
    return markdown(["Method", *names(dense), "Mean", *names(sparse)], rows)


def empty_table(sites):
    empty = [site for site in sites if not has_buildings(site)]
    rows = [
        [label, *(number(area(trial(site, each).buildings), 0) for site in empty)]
        for label, each in BOTH_WAYS.items()
    ]
    return markdown(["Method", *names(empty)], rows)


def left_out_table(sites, kind):
    dense, sparse, empty = by_kind(sites, Variant(kind()))
    header = ["Left out", *names(dense), "Mean", *names(sparse), "False (m²)"]
    rows = []
    for label, variant in {"Nothing": Variant(kind()), **LEFT_OUT[kind]}.items():
        false = sum(area(trial(site, variant).buildings) for site in empty)
        rows.append([label, *score_cells(sites, variant, "QUALITY"), number(false, 0)])
        if kind is EdgeHough:
            found = [each for site in dense for each in trial(site, variant).buildings]
            rows[-1].append(number(line_share(found), 0))
    return markdown(header + ["By lines (%)"] * (kind is EdgeHough), rows)


def lines_table(sites):
    built = [site for site in sites if has_buildings(site)]
    shares = [line_share(trial(site, Variant(EdgeHough())).buildings) for site in built]
    return markdown(["", *names(built)], [["By lines (%)", *(number(s, 0) for s in shares)]])


def circularity_table(sites):
    """How many of the groups that are mostly building, and of the others, each limit removes."""
    kinds = {}
    for measure, stand_in in (("Outline", lambda *_: 0), ("Hull", pseudo_grid.crown_circularity)):
        variant = Variant(PseudoGrid(max_circularity=1), pseudo_grid, "crown_circularity", stand_in)
        for site in sites:
            true, known = shapely.union_all(site.reference[0]), site.reference[1]
            for group in trial(site, variant).buildings:
                if seen := (group.geometry & known).area:
                    is_building = (group.geometry & true).area > seen / 2
                    key = measure, is_building
                    kinds.setdefault(key, []).append(group.attributes["circularity"])

    def removed(measure, is_building, limit):
        values = kinds.get((measure, is_building), [])
        return f"{sum(value > limit for value in values)} of {len(values)}"

    rows = [
        [measure, limit, removed(measure, False, limit), removed(measure, True, limit)]
        for measure, limits in (("Outline", (0.9, 0.8, 0.7, 0.6)), ("Hull", (0.9, 0.85)))
        for limit in limits
    ]
    return markdown(["Circularity of", "Limit", "Other groups removed", "Buildings removed"], rows)


def suburb_table(_):
    suburb = simulate(SampleScene(layout="suburb"))
    houses = shapes(suburb.reference())

    def cells(method):
        scores = evaluate(shapes(run(points, method, ONE_PROCESS)), houses).scores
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
        rows = [[label, *cells(each.method)] for label, each in BOTH_WAYS.items()]
    return markdown(
        ["Method", "Found", "False", "Overlap (%)", "Accuracy (%)", "Centroid error (m)"], rows
    )


def speed_table(sites):
    site = sites[0]
    tasks = {"`laspy.read`": lambda: [laspy.read(path) for path in site.raw]}
    for kind in LEFT_OUT:
        tasks[f"`{kind.id}`"] = functools.partial(run, site.survey, kind(), ONE_PROCESS)
    times = {name: seconds(task)[1] for name, task in tasks.items()}
    rows = [[name, number(cpu), number(cpu / times["`laspy.read`"])] for name, cpu in times.items()]
    return (
        markdown(["Method", "CPU (s)", "Times the read"], rows)
        + f"\n\nMeasured on {site.name}, on {platform.machine()} with Python "
        + f"{platform.python_version()}."
    )


TABLES = {
    "quality": functools.partial(score_table, score="QUALITY"),
    "kappa": functools.partial(score_table, score="KAPPA"),
    "empty": empty_table,
    "suburb": suburb_table,
    "speed": speed_table,
    "lines": lines_table,
    "circularity": circularity_table,
    **{kind.id: functools.partial(left_out_table, kind=kind) for kind in LEFT_OUT},
}


def update_pages(name, table):
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    block = f"{start}\n\n{table}\n\n{end}"
    for page in [ROOT / "docs" / "choosing.md", *(ROOT / "docs" / "methods").glob("*.md")]:
        text = page.read_text("utf-8")
        if start in text:
            page.write_text(re.sub(f"{start}.*?{end}", lambda _: block, text, flags=re.S), "utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="the folder of sites")
    parser.add_argument("--sites", nargs="+", help="by default all with points and a reference")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--update", action="store_true", help="also rewrite the tables in docs/")
    arguments = parser.parse_args()
    usable = {n: s for n, s in find_sites(arguments.folder).items() if s.raw and s.has_reference}
    if not usable or not usable.keys() >= set(arguments.sites or ()):
        parser.error(f"the sites with points and a reference are: {', '.join(usable) or 'none'}")
    sites = [usable[name] for name in arguments.sites or usable]
    logging.disable(logging.WARNING)  # Several sites have no CRS, which every run would say.
    for name in arguments.tables:
        table = TABLES[name](sites)
        print(f"### {name.capitalize()}\n\n{table}\n", flush=True)
        if arguments.update:
            update_pages(name, table)


if __name__ == "__main__":
    main()
