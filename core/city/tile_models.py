"""The 3D models of one tile: of the footprints that it is given, or of those that it finds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..detect.combined.pipeline import find_buildings
from ..detect.combined.roofs import find_roofs
from ..ground.choice import best_terrain
from ..methods.base import DTM
from ..methods.building_models import MODELS, BuildingModels
from ..model.features import Building, Feature
from ..model.grid import Raster
from ..model.tile import Tile, TileResult
from ..numeric.groups import percentile_by
from ..roofs.attributes import ground_level
from ..roofs.block_heights import roof_points
from ..roofs.cloud import RoofCloud
from ..solids.models import make_models
from ..solids.surfaces import model_features
from ..split.blocks import split_blocks

_LOWEST_WALL = 2.0  # m


def process(
    tile: Tile, method: BuildingModels, footprints: Sequence[BaseGeometry] | None = None
) -> TileResult:
    """Each building is a footprint or a block, with its models as its parts."""
    terrain = best_terrain(tile, method.use_classes)
    tile.checkpoint()
    if footprints is None:
        return _found(tile, method, terrain)
    if not footprints:
        return TileResult([], {DTM.name: terrain})
    shapes = np.array(footprints, object)
    classed, found = roof_points(shapes, tile, terrain, method.use_classes)
    models = _models(shapes, np.zeros(len(shapes)), classed.joined(found), terrain, tile, method)
    return TileResult([Building(s, {}, {MODELS.name: [m]}) for s, m in zip(shapes, models)])


def _found(tile: Tile, method: BuildingModels, terrain: Raster) -> TileResult:
    roofs = find_roofs(tile, terrain, method.use_classes)
    terrain = roofs.terrain
    tile.checkpoint()
    blocks = find_buildings(tile, method.extraction(), terrain, roofs)
    if tile.core is not None:
        core = shapely.box(*tile.core)
        blocks = [block for block in blocks if core.intersects(block.geometry)]
    if blocks:
        points = tile.points[roofs.is_roof]
        houses = split_blocks(
            [b.geometry for b in blocks], points, terrain, checkpoint=tile.checkpoint
        )
        shapes = np.array([house.shape for own in houses for house in own], object)
        # Outlines differ between tilings by micrometres, enough to tip a choice between faces.
        shapes = shapely.transform(shapes, lambda xy: xy.round(3))
        block_of = np.repeat(np.arange(len(blocks)), [len(own) for own in houses])
        cloud = RoofCloud.over(shapes, points)
        models = iter(_models(shapes, block_of, cloud, terrain, tile, method))
        for block, own in zip(blocks, houses):
            block.parts[MODELS.name] = [next(models) for _ in own]
            carried = {name: block.attributes[name] for name in ("confidence", "cut_by_edge")}
            for model, house in zip(block.parts[MODELS.name], own):
                model.attributes.update(carried, split_confidence=house.confidence)
    return TileResult(blocks, {DTM.name: terrain})


def _models(
    shapes: np.ndarray,
    group: np.ndarray,
    cloud: RoofCloud,
    terrain: Raster,
    tile: Tile,
    method: BuildingModels,
) -> list[Feature]:
    floors, spacing = _floors(shapes, cloud, terrain), tile.density**-0.5
    models = make_models(shapes, cloud, floors, spacing, method.lod, tile.checkpoint)
    return model_features(models, group)


def _floors(shapes: np.ndarray, cloud: RoofCloud, terrain: Raster) -> np.ndarray:
    """The ground along each outline; on a hillside, low enough for walls under all the roof."""
    floors = np.array([ground_level(shape, terrain) for shape in shapes])
    low = cloud[cloud.z < floors[cloud.owner] + _LOWEST_WALL]
    below = terrain.sample(low.x, low.y)
    is_raised = low.z - below > _LOWEST_WALL
    downhill = percentile_by(low.owner[is_raised], below[is_raised], len(shapes), 5)
    points, raised = (
        np.bincount(o, minlength=len(shapes)) for o in (cloud.owner, low.owner[is_raised])
    )
    return np.where(raised > 0.05 * points, downhill, floors).round(3)
