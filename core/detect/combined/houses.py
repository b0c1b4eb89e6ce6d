"""The single buildings of a tile's blocks, each measured on its own roof."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry import GeometryCollection, Polygon

from ...ground.choice import best_terrain
from ...methods.extract_buildings import SINGLE_BUILDINGS
from ...methods.split_buildings import SplitBuildings
from ...model.features import Building, Feature
from ...model.grid import Raster
from ...model.tile import Note, Tile, TileResult
from ...roofs import describe_roofs
from ...split.blocks import House, split_blocks
from ...split.guides import Guides, unpacked
from .roofs import Roofs, find_roofs
from .survey_edge import cut_by_edge

_LEAST_DENSITY = 0.9  # pulses per m²; a DSM of 1 m is the coarsest that the network has learnt from
_TOO_SPARSE = (
    "The survey has under one point per m², which shows few party walls: check the single "
    "buildings, or cut the footprints with parcels or addresses in Split into single buildings."
)


def process(tile: Tile, method: SplitBuildings, packs: Sequence[GeometryCollection]) -> TileResult:
    """For each footprint, packed with its guides, a building whose parts are the single ones."""
    terrain = best_terrain(tile, method.use_classes)
    tile.checkpoint()
    roofs = find_roofs(tile, terrain, method.use_classes)
    terrain = roofs.terrain
    blocks, guides = zip(*map(unpacked, packs))
    by_block = _split(blocks, tile, terrain, roofs, guides)
    measured = _measured([house for own in by_block for house in own], tile, terrain, roofs)
    return TileResult(
        [
            Building(block, {}, {SINGLE_BUILDINGS.name: [next(measured) for _ in houses]})
            for block, houses in zip(blocks, by_block)
        ]
    )


def add_single_buildings(
    buildings: Sequence[Building], tile: Tile, terrain: Raster, roofs: Roofs
) -> None:
    """Gives detected blocks their parts, which inherit what was found of the whole."""
    if tile.core is not None:
        core = shapely.box(*tile.core)
        buildings = [building for building in buildings if core.intersects(building.geometry)]
    blocks = [building.geometry for building in buildings]
    by_block = _split(blocks, tile, terrain, roofs)
    measured = _measured([h for own in by_block if own[1:] for h in own], tile, terrain, roofs)
    for building, houses in zip(buildings, by_block):
        block = building.attributes
        if len(houses) == 1:
            parts = [Feature(building.geometry, block | {"split_confidence": houses[0].confidence})]
        else:
            own = itertools.islice(measured, len(houses))
            parts = [Feature(part.geometry, block | part.attributes) for part in own]
        for part in parts:
            part.attributes["cut_by_edge"] &= block["cut_by_edge"]
        building.parts[SINGLE_BUILDINGS.name] = parts


def _split(
    blocks: Sequence[Polygon],
    tile: Tile,
    terrain: Raster,
    roofs: Roofs,
    guides: Sequence[Guides] | None = None,
) -> list[list[House]]:
    is_guided = any(len(own.parcels) or len(own.addresses) for own in guides or ())
    if tile.density < _LEAST_DENSITY and len(blocks) and not is_guided:
        x, y = shapely.get_coordinates(shapely.centroid(blocks)).T
        tile.notes.append(Note(_TOO_SPARSE, x, y, is_warning=True))
    return split_blocks(blocks, tile.points[roofs.is_roof], terrain, tile.checkpoint, guides)


def _measured(houses: list[House], tile: Tile, terrain: Raster, roofs: Roofs) -> Iterator[Feature]:
    shapes, points = [house.shape for house in houses], tile.points[roofs.is_roof]
    described = describe_roofs(shapes, points, terrain, tile.density**-0.5, False, tile.checkpoint)
    is_cut = cut_by_edge(shapes, ~np.isnan(roofs.canopy), roofs.grid)
    for house, building, cut in zip(houses, described, is_cut):
        found = {
            "cut_by_edge": bool(cut),
            "confidence": _roof_share(house.shape, roofs),
            "split_confidence": house.confidence,
        }
        yield Feature(house.shape, building.attributes | found)


def _roof_share(shape: Polygon, roofs: Roofs) -> float | None:
    """How surely the cells of a footprint are under a roof."""
    rows, columns = roofs.grid.locate(*np.reshape(shape.bounds, (2, 2)).T)
    row, column = np.mgrid[rows[0] : rows[1] + 1, columns[0] : columns[1] + 1]
    shapely.prepare(shape)
    share = roofs.share[row, column][shapely.contains_xy(shape, *roofs.grid.centres(row, column))]
    return round(float(share.mean()), 3) if len(share) else None
