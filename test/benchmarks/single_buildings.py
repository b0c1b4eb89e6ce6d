"""How well blocks are cut into single buildings: the tables of docs/single-buildings.md.

python test/benchmarks/single_buildings.py SITES [SITE ...]
"""

import argparse
from pathlib import Path

import numpy as np
import shapely
from harness import markdown, seconds
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.city.single_buildings import split_buildings
from lidar_buildings.core.evaluate import evaluate
from lidar_buildings.core.methods.extract_buildings import ExtractBuildings
from lidar_buildings.core.progress import LogProgress
from sites import Site, read_layer, read_reference

# The sites that are split from their raw points, and the part of each that no training saw.
EXTRACTED = {
    "delft": None,
    "amsterdam": (120_950, 485_800, 121_400, 486_210),
    "queenstown_dsm": (1_267_000, 5_007_000, 1_267_400, 5_008_200),
}
MAPPED = "dutch_town"  # It is split from the layer `blocks` of its reference.
BANDS = (0, 0.5, 0.7, 0.9, 1.01)
HEADER = ("Case", "Unsplit F1", "Found", "Right", "F1", "Corners per 100 m")


class Quiet(LogProgress):
    def warn(self, message):
        """The sites have no CRS."""


def row(name, blocks, buildings, register, area):
    shapes = np.array([building.geometry for building in buildings])
    before, after = (evaluate(found, register, area).scores for found in (blocks, shapes))
    corners = shapely.get_num_coordinates(shapely.get_rings(shapely.get_parts(shapes))) - 1
    figures = [after[f"HOUSE_{score}"] for score in ("COMPLETENESS", "CORRECTNESS", "F1")]
    figures = [before["HOUSE_F1"], *figures, 100 * corners.sum() / shapely.length(shapes).sum()]
    return [name, *(f"{figure:.1f}" for figure in figures)]


def by_confidence(name, buildings, register, area):
    """The percentage that is right in each band of confidence, and how many it holds."""
    counted = [
        b
        for b in buildings
        if b.geometry.area >= 25 and (b.geometry & area).area >= 0.9 * b.geometry.area
    ]
    shapes, register = np.array([b.geometry for b in counted]), shapely.make_valid(register)
    ours, theirs = shapely.STRtree(register).query(shapes, "intersects")
    common = shapely.area(shapely.intersection(shapes[ours], register[theirs]))
    is_match = 3 * common > shapely.area(shapes[ours]) + shapely.area(register[theirs])
    is_right = np.bincount(ours, is_match, len(shapes)) > 0
    band = np.digitize([b.attributes.get("split_confidence") or 0 for b in counted], BANDS)
    groups = (is_right[band == number] for number in range(1, len(BANDS)))
    return [name, *(f"{100 * g.mean():.0f} % of {len(g)}" if len(g) else "none" for g in groups)]


def extracted(site, part):
    cadastre = site.path / "cadastre.gpkg"
    register, area = read_reference(cadastre) if cadastre.exists() else site.reference
    area = area & shapely.box(*part) if part else area
    results = []

    def extract(*products):
        method, options = ExtractBuildings(use_classes=False), RunOptions(workers=1)
        results.append(run(site.survey, method, options, products=products, progress=Quiet()))

    tasks = extract, lambda: extract("SINGLE_BUILDINGS")
    plain, split = np.min([[seconds(task)[1] for task in tasks] for _ in range(3)], axis=0)
    print(f"{site.name}: {plain:.1f} s of CPU, and {split:.1f} s with SINGLE_BUILDINGS")
    blocks = [block.geometry for block in results[1]]
    yield site.name, blocks, list(results[1].features("SINGLE_BUILDINGS")), register, area


def mapped(site):
    register, area = site.reference
    blocks = shapely.get_parts(read_layer(site.path / "reference.gpkg", "blocks"))
    rng = np.random.default_rng(0)
    houses = shapely.make_valid(register[shapely.area(register) >= 20])
    middles = shapely.centroid(houses)
    middles = np.where(shapely.contains(houses, middles), middles, shapely.point_on_surface(houses))
    addresses = shapely.transform(middles, lambda xy: xy + rng.normal(0, 0.6, xy.shape))
    parcels = shapely.transform(register, lambda xy: xy + 0.35 / 2**0.5)
    cases = {
        "": {},
        ", addresses": {"addresses": addresses},
        ", 80 % of the addresses": {"addresses": addresses[rng.random(len(addresses)) < 0.8]},
        ", parcels": {"parcels": parcels},
        ", 80 % of the parcels": {"parcels": parcels[rng.random(len(parcels)) < 0.8]},
    }
    for name, guides in cases.items():
        found = split_buildings(site.survey, blocks, workers=1, progress=Quiet(), **guides)
        yield site.name + name, blocks, list(found), register, area


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=Path)
    parser.add_argument("names", nargs="*", default=[MAPPED, *EXTRACTED])
    arguments = parser.parse_args()
    scores, bands = [], []
    for site in (Site(arguments.sites / name) for name in arguments.names):
        cases = mapped(site) if site.name == MAPPED else extracted(site, EXTRACTED.get(site.name))
        for name, blocks, buildings, register, area in cases:
            scores.append(row(name, blocks, buildings, register, area))
            bands.append(by_confidence(name, buildings, register, area))
    print(markdown(HEADER, scores), end="\n\n")
    print(markdown(("Case", "Under 0.5", "0.5 to 0.7", "0.7 to 0.9", "0.9 or more"), bands))


if __name__ == "__main__":
    main()
