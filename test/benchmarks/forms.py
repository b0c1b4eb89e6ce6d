"""The footprints of fusa in each form that a supplier may choose, against the clean file's.

python test/benchmarks/forms.py FUSA.laz

Prints the intersection over union of each.
"""

import argparse
import json
import logging
import tempfile
from pathlib import Path

import laspy
import numpy as np
import shapely
from harness import markdown
from lidar_buildings.core import extract_buildings
from lidar_buildings.core.crs.proj import CRS, transform
from lidar_buildings.core.crs.units import FOOT, US_FOOT

UTM = "EPSG:32754"
IN_FEET = "+proj=utm +zone=54 +south +datum=WGS84 +units="


class Forms:
    """Writes the points of one file in other forms."""

    def __init__(self, path, folder):
        las = laspy.read(path)
        names = ("x", "y", "z", "return_number", "number_of_returns")
        self.points = {name: np.array(las[name]) for name in names}
        self.folder, self.random = folder, np.random.default_rng(0)

    def write(self, name, crs=UTM, version="1.4", point_format=6, take=slice(None), **changes):
        whole = {**self.points, **changes}
        points = {key: values[take] for key, values in whole.items()}
        header = laspy.LasHeader(version=version, point_format=point_format)
        header.scales = [1e-9, 1e-9, 1e-3] if crs == "EPSG:4326" else [1e-3] * 3
        header.offsets = [np.round(np.median(whole[axis]), 1) for axis in "xyz"]
        if crs:
            header.add_crs(CRS(crs))
        records = laspy.ScaleAwarePointRecord.zeros(len(points["x"]), header=header)
        las = laspy.LasData(header, records)
        for key, values in points.items():
            las[key] = values
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        las.write(path)
        return path

    def with_added(self, count, lift, east=0.0, **flags):
        """The file with `count` more points, `lift` above some of its own."""
        total = len(self.points["x"])
        take = np.r_[np.arange(total), self.random.integers(total, size=count)]
        points = {key: values[take] for key, values in self.points.items()}
        points["z"][total:] += lift
        points["x"][total:] += east
        flags = {key: np.repeat([0, value], [total, count]) for key, value in flags.items()}
        return self.write("added.las", **points, **flags)

    def quarters(self):
        x, y = (self.points[axis] - np.median(self.points[axis]) for axis in "xy")
        for number, (east, north) in enumerate([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
            layout = ("1.4", 6, "LAZ") if number % 2 else ("1.2", 1, "las")
            take = (east * x > -5) & (north * y > -5)
            yield self.write(f"é tiles/{number}.{layout[2]}", UTM, *layout[:2], take)
        yield self.write("é tiles/empty.las", take=slice(0))

    def all(self):
        """The title, the source, the settings and the CRS of the result of each."""
        x, y, z = (self.points[axis] for axis in "xyz")
        write, random = self.write, self.random
        yield "LAS 1.1, format 0", write("a.las", UTM, "1.1", 0), {}, UTM
        yield "LAZ 1.4, format 10", write("a.laz", UTM, "1.4", 10), {}, UTM
        tiles = list(self.quarters())
        yield "Overlapping, mixed and empty tiles", tiles[0].parent, {}, UTM
        features = [{"assets": {"data": {"href": f"./é tiles/{t.name}"}}} for t in tiles]
        (self.folder / "a.vpc").write_text(json.dumps({"features": features}))
        yield "Virtual point cloud", self.folder / "a.vpc", {}, UTM
        yield "Processed in tiles of 100 m", write("a.las"), {"tile_size": 100}, UTM
        for title, unit, name in (("International", FOOT, "ft"), ("US", US_FOOT, "us-ft")):
            path = write("a.las", IN_FEET + name, x=x / unit, y=y / unit, z=z / unit)
            yield f"{title} feet", path, {}, IN_FEET + name
        path = write("a.las", f"{UTM}+6360", z=z / US_FOOT)
        yield "Metres across, feet up", path, {}, UTM
        for title, crs in (("Degrees", "EPSG:4326"), ("Web Mercator", "EPSG:3857")):
            east, north = transform(UTM, crs, x, y)
            yield title, write("a.las", crs, x=east, y=north), {}, crs
        yield "No CRS", write("a.las", None), {}, UTM
        yield "Heights below zero", write("a.las", z=z - 400), {}, UTM
        twice = random.permutation(2 * len(x)) % len(x)
        yield "Shuffled, every point twice", write("a.las", take=twice), {}, UTM
        with write("a.las").open("r+b") as file:
            file.seek(179)
            file.write(bytes(48))
        yield "Header bounds of zero", self.folder / "a.las", {}, UTM
        yield "A point 100 km away", self.with_added(1, 0, east=1e5), {}, UTM
        yield "Withheld points", self.with_added(30_000, 5, withheld=1), {}, UTM
        for count in (280, 2800):
            lift = np.r_[random.uniform(-30, -2, count // 2), random.uniform(2, 200, count // 2)]
            yield f"{count} points of noise", self.with_added(count, lift), {}, UTM
        path = self.with_added(len(lift), lift, classification=7)
        yield "The same, flagged", path, {}, UTM


def covered(source, settings, crs):
    shape = shapely.union_all([found.geometry for found in extract_buildings(source, **settings)])
    return shapely.transform(shape, lambda xy: np.column_stack(transform(crs, UTM, *xy.T.copy())))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="without classes, in UTM zone 54 south")
    path = parser.parse_args().file
    logging.disable(logging.WARNING)
    clean, rows = covered(path, {}, UTM), []
    with tempfile.TemporaryDirectory() as folder:
        for title, *form in Forms(path, Path(folder)).all():
            shape = covered(*form)
            iou = shape.intersection(clean).area / shape.union(clean).area
            rows.append([title, f"{iou:.3f}"])
    print(markdown(["Form", "IoU"], rows))


if __name__ == "__main__":
    main()
