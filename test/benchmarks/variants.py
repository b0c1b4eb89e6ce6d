"""Each paper's method with one step left out, to measure what that step buys."""

import dataclasses
from contextlib import nullcontext
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from lidar_buildings.core.detect import (
    edge_hough,
    hermite_energy,
    planar_patches,
    pseudo_grid,
    raised_cells,
    region_growing,
)
from lidar_buildings.core.detect.edge_hough import construction
from lidar_buildings.core.methods.dht_buildings import DhtBuildings
from lidar_buildings.core.methods.edge_hough import EdgeHough
from lidar_buildings.core.methods.planar_patches import PAPER_ALPHA, PAPER_PATCH_SIZE, PlanarPatches
from lidar_buildings.core.methods.pseudo_grid import PseudoGrid
from lidar_buildings.core.methods.rgs_buildings import RgsBuildings


class Variant(NamedTuple):
    """A method, and a function of its module with what stands in for it."""

    method: Any
    module: Any = None
    name: str = ""
    stand_in: Any = None

    def patch(self):
        if self.module is None:
            return nullcontext()
        return mock.patch.object(self.module, self.name, self.stand_in)


def all_returns(method):
    module = method.load()
    process = module.process

    def stand_in(tile, method):
        points = dataclasses.replace(tile.points, return_count=tile.points.return_number)
        return process(dataclasses.replace(tile, points=points), method)

    return Variant(method, module, "process", stand_in)


def published_terrain(method, module, name):
    find, published = getattr(module, name), type(method)(as_published=True)

    def stand_in(*arguments):
        return find(*(published if isinstance(each, type(method)) else each for each in arguments))

    return Variant(method, module, name, stand_in)


def every_region(answer):
    return lambda regions, *_: np.full(regions.max() + 1, answer)


def raised_cell_variants(kind):
    return {
        "Our additions to the ground filter": published_terrain(
            kind(), raised_cells, "hermite_ground"
        ),
        "`MIN_HEIGHT` of 2 m, for 0.1 m": Variant(kind(min_height=0.1)),
        "`MIN_AREA` of planar cells": Variant(kind(min_area=0)),
        "Restoring roof edges": Variant(kind(edge_cells=0)),
        "Bridging gaps": Variant(kind(), raised_cells, "bridge_gaps", lambda roofs, _: roofs),
        "Keeping courtyards open": Variant(
            kind(), raised_cells, "fill_holes", lambda m, *_: raised_cells.fill_small_holes(m, 1e5)
        ),
    }


_MERGE = planar_patches.merge_patches

LEFT_OUT = {
    DhtBuildings: {
        **raised_cell_variants(DhtBuildings),
        "The paper's own energy test": Variant(
            DhtBuildings(), hermite_energy, "planar_roofs", lambda h, _, m: h >= m.min_height
        ),
    },
    RgsBuildings: {
        **raised_cell_variants(RgsBuildings),
        "The points' true places": Variant(
            RgsBuildings(), region_growing, "true_places", region_growing.cell_centres
        ),
        "The paper's own plane test": Variant(
            RgsBuildings(),
            region_growing,
            "segment",
            lambda _, raised, *__: raised.astype(np.int32),
        ),
    },
    PlanarPatches: {
        "Our additions to the ground filter": published_terrain(
            PlanarPatches(), planar_patches, "tin_terrain"
        ),
        "Last returns only": all_returns(PlanarPatches()),
        "Larger squares in sparse data": Variant(
            PlanarPatches(patch_size=PAPER_PATCH_SIZE, alpha=PAPER_ALPHA)
        ),
        "The limit on merging": Variant(
            PlanarPatches(),
            planar_patches,
            "merge_patches",
            lambda *a, **_: _MERGE(*a, guarded=False),
        ),
        "No growth into the ground": Variant(
            PlanarPatches(), planar_patches, "_GROUND_TOLERANCE", -np.inf
        ),
        "`MIN_AREA` of 4 m²": Variant(PlanarPatches(min_area=0)),
    },
    EdgeHough: {
        "Cells of 0.5 m, for 1 m": Variant(EdgeHough(), EdgeHough, "cell_size", lambda *_: 1.0),
        "Eroding the mask": Variant(EdgeHough(vegetation_erosion=0)),
        "The test of penetration": Variant(
            EdgeHough(), edge_hough, "solid_regions", every_region(True)
        ),
        "The test of roughness": Variant(
            EdgeHough(), edge_hough, "rough_groups", every_region(False)
        ),
        "Lower wings": Variant(EdgeHough(), edge_hough, "lower_wings", every_region(False)),
        "The voted axis": Variant(EdgeHough(), construction, "_RETRY_GAIN", 1e9),
        "Parting houses": Variant(
            EdgeHough(), construction, "split_houses", lambda building, *_: [building]
        ),
        "The calibrated expansion": Variant(
            EdgeHough(expansion=EdgeHough(as_published=True).expansion)
        ),
        "The thesis's own test of edge length": Variant(EdgeHough(min_edge_length=0)),
    },
    PseudoGrid: {
        "Last returns only": all_returns(PseudoGrid()),
        "Low parts": Variant(PseudoGrid(), pseudo_grid, "add_low_parts", lambda cells, *_: cells),
        "The hull's circularity": Variant(
            PseudoGrid(), pseudo_grid, "crown_circularity", lambda *_: 0
        ),
        "The paper's own circularity test, and the hull's": Variant(PseudoGrid(max_circularity=1)),
    },
}
