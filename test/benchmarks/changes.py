"""Plants changes in real sites, and counts how many Detect changes finds, and what else.

python test/benchmarks/changes.py SITES [--seeds 3]
"""

import argparse
import collections
import logging
import tempfile
from pathlib import Path

import laspy
import numpy as np
import shapely
from harness import markdown, seconds
from lidar_buildings.core import detect_changes, extract_buildings
from lidar_buildings.core.model.points import BUILDING, GROUND
from lidar_buildings.core.numeric.point_index import PointIndex
from scipy.spatial import cKDTree
from sites import Site, read_points, read_reference

# The site, its cadastre, and the site of the earlier survey or None to compare with the cadastre.
CASES = {
    "amsterdam, cadastre": ("amsterdam", "reference.gpkg", None),
    "delft, cadastre": ("delft", "cadastre.gpkg", None),
    "amsterdam, earlier survey": ("amsterdam", "reference.gpkg", "amsterdam_earlier"),
}
PLANTED = {
    "new": ("new", "extended"),
    "demolished": ("demolished", "reduced"),
    "raised": ("raised",),
}
MAP_SHIFT, SURVEY_RISE, STOREY, EAVES = (0.5, -0.5), 0.2, 3.0, 0.7  # m
COUNTED_AREA = 25  # m²


class Town:
    """A survey with its producer's classes, and its cadastre."""

    def __init__(self, folder, cadastre):
        self.points, _ = read_points(Site(folder).classified)
        self.houses, self.area = read_reference(folder / cadastre)
        self.houses = shapely.make_valid(self.houses)
        self._index = PointIndex(self.points.x, self.points.y)
        self._ground = self.points[self.points.classification == GROUND]
        self._ground_tree = cKDTree(np.column_stack([self._ground.x, self._ground.y]))

    def roofed(self, shape):
        """The building class's share of the ground and building points in a shape."""
        classes = self.points.classification[self._index.inside(shape)]
        return np.sum(classes == BUILDING) / max(np.isin(classes, (GROUND, BUILDING)).sum(), 1)

    def choose(self, rng):
        """Up to 60 houses that stand 5 m apart, by the kind of change that each gets."""
        sizes = shapely.area(self.houses)
        fit = np.flatnonzero(
            (sizes >= 30) & (sizes <= 600) & shapely.covers(self.area, self.houses)
        )
        fit = [number for number in rng.permutation(fit) if self.roofed(self.houses[number]) > 0.9]
        chosen = []
        for number in fit:
            if not shapely.dwithin(self.houses[number], self.houses[chosen], 5).any():
                chosen.append(number)
        chosen = chosen[: min(60, len(fit) // 4)]
        return {kind: chosen[first :: len(PLANTED)] for first, kind in enumerate(PLANTED)}

    def under(self, numbers, points):
        """The positions of the points under some houses' roofs."""
        own = shapely.union_all(self.houses[numbers]).buffer(EAVES)
        others = np.delete(self.houses, numbers)
        roofs = own - shapely.union_all(others[shapely.intersects(own, others)])
        return np.flatnonzero(shapely.contains_xy(roofs, points.x, points.y))

    def raze(self, numbers, points, rng):
        razed = self.under(numbers, points)
        _, near = self._ground_tree.query(np.column_stack([points.x[razed], points.y[razed]]), 40)
        points.z[razed] = rng.normal(np.median(self._ground.z[near], axis=1), 0.05)
        points.return_number[razed] = points.return_count[razed] = 1


def save(points, path):
    """Without classes."""
    cloud = laspy.create(point_format=6)
    cloud.header.scales, cloud.header.offsets = [0.001] * 3, [points.x[0] // 1, points.y[0] // 1, 0]
    cloud.x, cloud.y, cloud.z = points.x, points.y, points.z.astype(float)
    cloud.return_number, cloud.number_of_returns = points.return_number, points.return_count
    cloud.write(path)
    return path


def covered(shapes, by):
    return shapely.area(shapely.intersection(shapes, shapely.union_all(by))) / shapely.area(shapes)


def trial(town, earlier_points, seed, folder):
    """The counts of one planting, and its seconds of CPU."""
    rng = np.random.default_rng(seed)
    chosen, points = town.choose(rng), town.points[np.arange(len(town.points))]
    town.raze(chosen["demolished"], points, rng)
    raised = town.under(chosen["raised"], points)
    points.z[raised[points.classification[raised] == BUILDING]] += STOREY
    surveys = [save(points, folder / "later.laz")]
    mapped = shapely.transform(np.delete(town.houses, chosen["new"]), lambda xy: xy + MAP_SHIFT)
    if earlier_points is not None:
        points = earlier_points[np.arange(len(earlier_points))]
        town.raze(chosen["new"], points, rng)
        points.z[:] += SURVEY_RISE
        surveys.append(save(points, folder / "earlier.laz"))
    other = {"earlier": surveys[1]} if surveys[1:] else {"reference": mapped}
    changes, tally = [], collections.Counter()
    tally["comparing"] = seconds(lambda: changes.extend(detect_changes(surveys[0], **other)))[1]
    tally["extracting"] = seconds(lambda: [list(extract_buildings(each)) for each in surveys])[1]

    shapes = shapely.make_valid([change.geometry for change in changes])
    kinds = np.array([change.attributes["change"] for change in changes])
    for kind, accepted in PLANTED.items():
        tally[kind] = np.sum(
            covered(town.houses[chosen[kind]], shapes[np.isin(kinds, accepted)]) >= 0.5
        )
        tally[f"planted {kind}"] = len(chosen[kind])
    listed = ~np.isin(kinds, ("unchanged", "unseen"))
    listed &= shapely.area(shapes & town.area) >= COUNTED_AREA
    listed[listed] = covered(shapes[listed], town.houses[np.concatenate([*chosen.values()])]) < 0.5
    for shape, kind, drawn in zip(shapes[listed], kinds[listed], covered(shapes[listed], mapped)):
        is_new = kind in PLANTED["new"] and town.roofed(shape) > 0.6 and drawn < 0.3
        is_gone = kind in PLANTED["demolished"] and town.roofed(shape) < 0.3
        tally["confirmed" if is_new or is_gone else "alarms"] += 1
    tally["buildings"] = np.sum(shapely.area(mapped & town.area) >= COUNTED_AREA)
    return tally


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sites", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    rows = []
    for label, (site, cadastre, earlier) in CASES.items():
        town, total = Town(arguments.sites / site, cadastre), collections.Counter()
        points = earlier and read_points(Site(arguments.sites / earlier).raw)[0]
        with tempfile.TemporaryDirectory() as folder:
            for seed in range(arguments.seeds):
                total.update(trial(town, points, seed, Path(folder)))
        found = [f"{total[kind]} of {total[f'planted {kind}']}" for kind in PLANTED]
        found[2] = found[2] if earlier else ""
        others = (
            f"{100 * total[name] / total['buildings']:.1f}" for name in ("confirmed", "alarms")
        )
        rows.append([label, *found, *others, f"{total['comparing'] / total['extracting']:.2f}"])
    headings = ["New", "Demolished", "Raised", "Confirmed per 100", "Alarms per 100", "Time"]
    print(markdown(["Site, against", *headings], rows))


if __name__ == "__main__":
    main()
