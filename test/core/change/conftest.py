"""A village on a slope at two times, with one of each change and of each thing that is none."""

import numpy as np
import pytest
import shapely
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.sample.survey import ORIGIN, write_points
from shapely import affinity, box

WIDTH, DEPTH, EAVES = 190, 120, 0.6
# A name, its walls, and its height before and after.
HOUSES = {
    **{f"plain {n}": (box(10 + 24 * n, 8, 22 + 24 * n, 17), 6, 6) for n in range(5)},
    "turned": (affinity.rotate(box(135, 8, 149, 18), 30), 7, 7),
    "new": (affinity.rotate(box(10, 32, 22, 41), 20), 0, 6),
    "demolished": (box(34, 32, 46, 41), 6, 0),
    "raised": (box(58, 32, 70, 41), 5, 8.2),
    "lowered": (box(82, 32, 94, 41), 9, 5.5),
    "host": (box(106, 32, 118, 42), 7, 7),
    "extension": (box(108, 42, 115, 47), 0, 3.2),
    "trunk": (box(130, 32, 142, 42), 7, 7),
    "wing": (box(132, 42, 139, 48), 3.5, 0),
    **{f"row {n}": (box(10 + 6 * n, 60, 16 + 6 * n, 71), 9, 9) for n in (0, 1, 3, 4, 6, 7)},
    "gap filled": (box(22, 60, 28, 71), 0, 9),
    "gap made": (box(40, 60, 46, 71), 9, 0),
    "dark": (box(76, 60, 88, 70), 6, 6),
    "overhung": (box(104, 60, 116, 70), 5, 5),
    "buried": (box(146, 72, 154, 79), 4, 4),
    "shed gone": (box(168, 10, 171, 13), 2.8, 0),
    "glass": (box(166, 32, 180, 42), 4, 4),
}
# The centre, the radius before and after, the height, and the share of pulses that get through.
CROWNS = [((116, 68), (2, 7), 14, 0.35), ((150, 75), (0, 12), 16, 0), ((20, 98), (7, 0), 13, 0.3)]
CROWNS += [((50, 98), (0, 6), 11, 0.3)]
VEHICLES = [(box(80, 95, 92, 97.5), 3.8, 0), (box(100, 100, 102.5, 112), 0, 3.8)]
VEHICLES += [(box(35 + 3 * n, 34, 36.8 + 3 * n, 38.5), 0, 1.45) for n in range(2)]


class Village:
    def __init__(self, folder):
        self.later, self.earlier = folder / "later.laz", folder / "earlier.laz"
        write_points(self.scan(is_later=True), self.later)
        write_points(self.scan(is_later=False, density=3, shift=(0.8, -1.1, 0.35)), self.earlier)
        self.walls = {name: affinity.translate(h[0], *ORIGIN) for name, h in HOUSES.items()}
        mapped = {name: self.walls[name] for name, house in HOUSES.items() if house[1]}
        mapped["trunk"] |= mapped.pop("wing")
        mapped["outside"] = affinity.translate(box(-40, 10, -28, 20), *ORIGIN)
        self.names = list(mapped)
        self.map = [affinity.translate(shape, -1.2, 0.9) for shape in mapped.values()]

    @staticmethod
    def scan(is_later, density=5, shift=(0, 0, 0)):
        """Points about the sample scene's origin."""
        rng = np.random.default_rng(int(is_later))
        x, y = rng.uniform(0, (WIDTH, DEPTH), (round(WIDTH * DEPTH * density), 2)).T
        ground = 200 + 0.04 * x + 0.02 * y
        z, top, kept = ground.copy(), np.full(len(x), np.nan), np.ones(len(x), bool)
        standing = shapely.union_all([h[0] for h in HOUSES.values() if h[1 + is_later]])
        for name, (walls, *heights) in HOUSES.items():
            if not heights[is_later]:
                continue
            roof = walls | (walls.buffer(EAVES, join_style="mitre") - standing)
            under = shapely.contains_xy(walls if "row" in name else roof, x, y)
            centre = walls.centroid
            level = 200 + 0.04 * centre.x + 0.02 * centre.y + heights[is_later]
            z[under] = level
            if name.startswith(("plain", "raised", "row", "gap")):
                z[under] += 1.5 - 0.6 * np.abs(y[under] - centre.y)
            if name == "dark" and is_later:
                kept &= ~under
            if name == "glass" and is_later:
                through = under & (rng.random(len(x)) < 0.8)
                z[through], top[through] = ground[through], level
        for shape, *heights in VEHICLES:
            z[shapely.contains_xy(shape, x, y)] += heights[is_later]
        for (east, north), radii, height, gaps in CROWNS:
            reach = np.hypot(x - east, y - north) / max(radii[is_later], 1e-9)
            under = np.flatnonzero(reach < 1)
            leaves = ground[under] + height * (1 - 0.4 * reach[under] ** 2)
            top[under] = leaves - rng.exponential(0.6, len(under))
            stopped = rng.random(len(under)) >= gaps
            z[under[stopped]] = (top[under] - rng.uniform(1, 4, len(under)))[stopped]
        x, y, z, top = (values[kept] for values in (x, y, z, top))
        two = ~np.isnan(top)
        points = Points.from_xyz(
            np.append(x, x[two]) + shift[0],
            np.append(y, y[two]) + shift[1],
            np.append(z, top[two]) + rng.normal(shift[2], 0.03, len(x) + two.sum()),
        )
        points.return_number[: len(x)] += two
        points.return_count[:] += np.append(two, two[two])
        return points

    def found(self, changes, shift=(0, 0)):
        """Each change, by the name of the house that lies most in it."""
        walls = {name: affinity.translate(shape, *shift) for name, shape in self.walls.items()}
        named = {}
        for change in changes:
            if change.attributes["change"] not in ("unchanged", "unseen"):
                shape = change.geometry
                name = max(walls, key=lambda n: (walls[n] & shape).area / (walls[n] | shape).area)
                is_there = (walls[name] & shape).area > 0.7 * walls[name].area
                named[name if is_there and name not in named else shape.wkt] = change
        return named


@pytest.fixture(scope="session")
def village(tmp_path_factory):
    return Village(tmp_path_factory.mktemp("village"))
