"""The 3D models of real sites: their validity, fit, size and time.

Usage: python test/benchmarks/models.py SITES [--footprints NAME...] [--found NAME...]
"""

import argparse
import contextlib
import json
import logging
import resource
import tempfile
from pathlib import Path

import numpy as np
import shapely
from harness import markdown, seconds
from lidar_buildings.core import RunOptions, building_models
from lidar_buildings.core.city.block_models import make_blocks
from lidar_buildings.core.io.cityjson import write_cityjson
from lidar_buildings.core.methods.block_models import BlockModels
from lidar_buildings.core.model.points import BUILDING
from lidar_buildings.core.numeric.point_index import PointIndex
from lidar_buildings.core.solids.check import fault_of
from lidar_buildings.core.solids.measures import distances
from lidar_buildings.core.solids.shell import ROOF, Shell
from sites import find_sites, read_layer, read_points

HEADER = (
    "Site",
    "Models",
    "Valid (%)",
    "Simpler (%)",
    "Fit (m)",
    "95 % (m)",
    "95 %, inner (m)",
    "Roof faces",
    "CPU (s)",
    "Blocks (s)",
)
RIM = 0.3  # m along the outline, where the points may be a neighbour's wall or eaves


def written_buildings(path):
    """The attributes and the shells of each building, as the file has them."""
    city = json.loads(path.read_text("utf-8"))
    vertices = np.array(city["vertices"]) * city["transform"]["scale"]
    vertices, objects = vertices + city["transform"]["translate"], city["CityObjects"]
    for building in (each for each in objects.values() if each["type"] == "Building"):
        parts = [objects[name] for name in building.get("children", ())] or [building]
        solids = [solid for part in parts for solid in part["geometry"]]
        yield building["attributes"], [shell_of(solid, vertices) for solid in solids]


def shell_of(solid, vertices):
    (faces,), (values,), numbers = solid["boundaries"], solid["semantics"]["values"], {}
    faces = [[[numbers.setdefault(v, len(numbers)) for v in ring] for ring in f] for f in faces]
    names = [
        each["type"].removesuffix("Surface").lower() for each in solid["semantics"]["surfaces"]
    ]
    return Shell(vertices[list(numbers)], faces, [names[value] for value in values])


def errors(shells, points, index):
    """The RMS distance of all the points over a building, and of those within its rim."""
    away, is_inner = [], []
    for shell in shells:
        floor = shell.polygons()[0]
        own = points[index.inside(floor)]
        own = own[:: 1 + len(own) // 1500]
        away.extend(distances(shell, own))
        is_inner.extend(shapely.contains_xy(floor.buffer(-RIM), own[:, 0], own[:, 1]))
    squares = np.square(away)
    parts = squares, squares[np.array(is_inner, bool)]
    return [np.sqrt(part.mean()) if len(part) >= 10 else np.nan for part in parts]


def scores(path, site):
    points = read_points(site.classified)[0]
    points = points[points.classification == BUILDING]
    index, xyz = PointIndex(points.x, points.y), np.column_stack([points.x, points.y, points.z])
    buildings = list(written_buildings(path))
    solids = [shells for _, shells in buildings if shells]
    large = [fields["lod"] != "2.2" for fields, _ in buildings if (fields["area_m2"] or 25) >= 25]
    whole, inner = np.array([errors(shells, xyz, index) for shells in solids]).T
    every = [shell for shells in solids for shell in shells]
    roofs = sum(shell.kinds.count(ROOF) for shell in every)
    return [
        f"{len(solids):,}",
        f"{100 * np.mean([not any(map(fault_of, shells)) for shells in solids]):.1f}",
        f"{100 * np.mean(large):.1f}",
        *(f"{np.nanpercentile(e, p):.2f}" for e, p in ((whole, 50), (whole, 95), (inner, 95))),
        f"{100 * roofs / sum(shell.areas[0] for shell in every):.1f}",
    ]


def cadastre(site):
    file = site.path / "cadastre.gpkg"
    return list(read_layer(file, "buildings") if file.exists() else site.reference[0])


def row(site, footprints, folder):
    path, source = folder / f"{site.name}.city.json", site.classified if footprints else site.raw

    def models():
        made = building_models(source, footprints, workers=1, use_classes=bool(footprints))
        made.write_cityjson(path)

    def blocks():
        made = make_blocks(source, footprints, BlockModels(), RunOptions(workers=1))
        write_cityjson(folder / "blocks.city.json", made.buildings, made.crs, made.xy_unit)

    times = [f"{seconds(models)[1]:.1f}", f"{seconds(blocks)[1]:.1f}" if footprints else ""]
    return [site.name, *scores(path, site), *times]


def memory(site, folder):
    """The process's peak after the tenth of the footprints nearest the middle, then after all."""
    every = np.array(cadastre(site))
    places = shapely.get_coordinates(shapely.centroid(every))
    order = np.argsort(np.abs(places - np.median(places, axis=0)).max(axis=1))
    for footprints in (every[order[: len(every) // 10]], every):
        made = building_models(site.classified, footprints, workers=1, tile_size=150)
        made.write_cityjson(folder / "memory.city.json")
        made.write_mesh(folder / "memory.glb")
        yield len(footprints), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=Path)
    parser.add_argument("--footprints", nargs="*", default=["dutch_town", "delft", "amsterdam"])
    parser.add_argument(
        "--found", nargs="*", default=["fusa", "zurich", "france_dense", "dordogne"]
    )
    parser.add_argument("--memory", metavar="NAME", help="measure only the memory, on this site")
    parser.add_argument("--keep", type=Path, help="a folder for the CityJSON files")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    sites = find_sites(arguments.sites)
    with contextlib.ExitStack() as stack:
        folder = arguments.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if arguments.memory:
            print(markdown(("Footprints", "Peak (MiB)"), memory(sites[arguments.memory], folder)))
            return
        rows = [row(sites[name], cadastre(sites[name]), folder) for name in arguments.footprints]
        print(markdown(HEADER, rows + [row(sites[name], None, folder) for name in arguments.found]))


if __name__ == "__main__":
    main()
