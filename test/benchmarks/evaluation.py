"""How the time of `evaluate` grows with the number of footprints, through QGIS Processing.

python test/benchmarks/evaluation.py [--keep FOLDER]
"""

import argparse
import functools
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely
from harness import markdown, seconds
from lidar_buildings.algorithms.provider import LidarBuildingsProvider
from osgeo import ogr, osr
from qgis.core import QgsApplication

COUNTS = (10_000, 100_000)
PLOT = 30  # m
# A house with a wing, as a share of its length and width.
PLAN = np.array([(0, 0), (1, 0), (1, 0.6), (0.6, 0.6), (0.6, 1), (0, 1)])


def town(count, seed=0):
    """A result and a reference of `count` footprints each.

    A fifth of the houses stand in pairs that share a wall. The result's corners are about 0.3 m
    off, and one house in twenty-five is missed and has a false building elsewhere on its plot.
    """
    random = np.random.default_rng(seed)
    attached = np.arange(count) % 10 == 9
    plot = np.cumsum(~attached) - 1
    size = random.uniform((7, 6), (11, 10), (count, 2))[plot]
    turn = np.exp(1j * random.uniform(0, 2 * np.pi, count))[plot]
    row, column = np.divmod(plot, int(count**0.5))
    corner = 500_000 + PLOT * column + 1j * (5_400_000 + PLOT * row)
    plans = (PLAN * size[:, None]) @ [1, 1j]
    plans[attached] = -plans[attached].conj()
    reference = corner[:, None] + plans * turn[:, None]

    result = reference + random.normal(0, 0.3, (*reference.shape, 2)) @ [1, 1j]
    astray = random.random(count) < 0.04
    result[astray] -= 12j * turn[astray, None]
    return [shapely.polygons(np.dstack([ring.real, ring.imag])) for ring in (result, reference)]


def write(polygons, path):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32632)
    database = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = database.CreateLayer(path.stem, crs, ogr.wkbPolygon)
    layer.StartTransaction()
    for wkb in shapely.to_wkb(polygons):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkb(wkb))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(path)


def start_qgis():
    """Processing with the provider loaded, and the objects that must outlive it."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application, provider = QgsApplication([], False), LidarBuildingsProvider()
    application.initQgis()
    QgsApplication.processingRegistry().addProvider(provider)
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    import processing

    return processing, (application, provider)


def measure(processing, count, folder):
    """Seconds by the clock and of CPU, for each choice of outputs."""
    result, reference = town(count)
    inputs = {
        "INPUT": write(result, folder / f"result{count}.gpkg"),
        "REFERENCE": write(reference, folder / f"reference{count}.gpkg"),
    }
    report = {"REPORT": str(folder / f"report{count}.html")}
    layers = {name: str(folder / f"{name}{count}.gpkg") for name in ("ERROR_MAP", "PER_BUILDING")}
    times = {}
    for label, outputs in {
        "Numbers": {},
        "With the report": report,
        "With the report and both layers": report | layers,
    }.items():
        run = functools.partial(processing.run, "lidarbuildings:evaluate", inputs | outputs)
        times[label] = np.array(seconds(run))
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--keep", type=Path, help="a new folder for the layers and reports")
    keep = parser.parse_args().keep
    ogr.UseExceptions()
    processing, _alive = start_qgis()
    with tempfile.TemporaryDirectory() as temporary:
        folder = keep or Path(temporary)
        folder.mkdir(exist_ok=keep is None, parents=True)
        measure(processing, 100, folder)  # Loads the modules.
        few, many = (measure(processing, count, folder) for count in COUNTS)
        rows = []
        for label in few:
            cells = ["{:.1f} s (CPU {:.1f} s)".format(*times[label]) for times in (few, many)]
            ratio = "{:.1f} (CPU {:.1f})".format(*many[label] / few[label])
            rows.append([label, *cells, ratio])
        print(markdown(["Outputs", *(f"{count:,}" for count in COUNTS), "Ratio"], rows))
        size = (folder / f"report{COUNTS[1]}.html").stat().st_size
        print(f"\nThe report on {COUNTS[1]:,} footprints has {size / 1e6:.1f} MB.")


if __name__ == "__main__":
    main()
