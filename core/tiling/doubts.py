"""A run's doubts about its own result, said aloud: they are for the user to settle."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..io.relief import impossible_step
from ..model.boxes import area, grown, overlap
from ..model.grid import Bounds, Grid
from ..numeric.gridding import lowest_around, lowest_per_cell
from ..options import called
from ..progress import Progress
from .census import Census
from .loading import Loader, SurfaceLoader
from .result import Shapes
from .store import Store

_WIDEST_EDGE = 1.9  # m; where walls are wider, sheds vanish and houses melt into their trees
_COARSEST_USEFUL = 4.4  # m
# Shares of a raster's cells at which its surface breaks.
_BARE, _NEARLY_BARE = 2e-4, 0.02
_LEAST_BLANKET = 2000.0  # m²
_TALLEST_BUILDING, _TALLEST_TOWN, _TALLEST_HOUSES = 650.0, 80.0, 17.0  # m
_HOUSE_AREA = 200.0  # m²
_MOST_BUILDINGS, _MOST_BLOCKS = 200, 12  # that are looked at
_LEAST_ROOF, _MUCH_ROOF = 40.0, 150.0  # m²
_WALL = 1.5  # m
_BRIDGE = 17


def doubt_surface(loader: SurfaceLoader, progress: Progress) -> None:
    """Say what about a surface model will keep its buildings from being found."""
    name, cell, checked = loader.name, max(loader.cell_sides), loader.checked
    remedy = "use the LiDAR points, or a sharp surface model with cells of 1 m or less"
    if cell > _COARSEST_USEFUL:
        progress.warn(f"{name} is too coarse to show any but large buildings: {remedy}.")
    elif checked and checked.broken_share < _BARE:
        progress.warn(_bare_surface(loader))
    elif cell > _WIDEST_EDGE:
        progress.warn(
            f"{name} is too coarse for houses, with cells of {cell:.2g} m. Many will be missed or "
            f"merged with trees: {remedy}."
        )
    elif (
        checked
        and checked.broken_share >= _NEARLY_BARE
        and (checked.edge_width or 0) > _WIDEST_EDGE
    ):
        progress.warn(
            f"{name} is too blurred for houses: its walls are {checked.edge_width:.2g} m wide, as "
            f"if it had been smoothed or enlarged. Many will be missed or misshapen: {remedy}."
        )


def doubt_buildings(
    shapes: Shapes,
    loader: Loader,
    census: Census,
    wanted: Bounds,
    store: Store,
    progress: Progress,
) -> None:
    """Say what is unlikely about the buildings found in `wanted`, which is on the map."""
    count = len(shapes.buildings)
    some = [shapes.spool[place] for place in shapes.buildings[:: count // _MOST_BUILDINGS + 1]]
    areas = np.array([building.geometry.area for building in some])
    heights = np.array([building.attributes.get("height_m") or 0.0 for building in some])
    surveyed = sum(area(block.bounds) for block in census.blocks.values())
    if count and areas.max() > max(surveyed / 2, _LEAST_BLANKET):
        progress.warn(
            f"One building of {areas.max():,.0f} m² covers most of the area. Unless the survey is "
            f"of that roof alone, the ground was not found: check {loader.name} for a fill value "
            f"or noise below the ground, and {called('DTM_INPUT')} if you gave one."
        )
    if doubt := _odd_heights(areas, heights):
        progress.warn(
            f"These are heights that no town has: {doubt}. If they are wrong, set "
            f"{called('Z_UNIT')}, or check {loader.name} for clouds and noise."
        )
    found = areas.mean() * count if count else 0.0
    if found < surveyed / 500:
        _doubt_emptiness(found, loader, census, wanted, store, progress)


def _doubt_emptiness(
    found: float, loader: Loader, census: Census, wanted: Bounds, store: Store, progress: Progress
) -> None:
    """`found` is the area of the few buildings that there are."""
    cell = max(1.0, 1.5 / math.sqrt(census.pulse_density))
    lowest = list(_lowest_in_some_blocks(census, wanted, store, cell))
    roofs = sum(_walled_planes(heights, cell) for heights in lowest)
    if not isinstance(loader, SurfaceLoader) and impossible_step(lowest, cell):
        progress.warn(
            f"{loader.name} is far steeper than any land. If its heights are in centimetres or "
            f"millimetres, set {called('Z_UNIT')}."
        )
    elif roofs > _MUCH_ROOF + 20 * found:
        classes = f", or turn off {called('USE_CLASSES')}" if census.delivered else ""
        progress.warn(
            f"{'Hardly any' if found else 'No'} building was found, though at least {roofs:,.0f} "
            f"m² are raised and planar, as roofs are. If they are buildings, check "
            f"{called('MIN_HEIGHT')}, {called('MIN_AREA')} and {called('Z_UNIT')}{classes}."
        )
    elif isinstance(loader, SurfaceLoader) and (checked := loader.checked):
        # Open country breaks as seldom as a terrain with banks and cliffs, but more sharply.
        width, sharp = checked.edge_width, _WIDEST_EDGE * max(1.0, *loader.cell_sides)
        is_blunt = not found if width is None else width > sharp
        if is_blunt and _BARE <= checked.broken_share < _NEARLY_BARE:
            progress.warn(_bare_surface(loader))


def _bare_surface(loader: SurfaceLoader) -> str:
    unit = f", or check {called('Z_UNIT')}" if loader.frame.z_unit < 0.1 else ""
    return (
        f"{loader.name} has next to no walls or trees, and looks like a terrain model (DTM) of "
        f"the bare ground: give a surface model (DSM), which has the roofs{unit}."
    )


def _odd_heights(areas: np.ndarray, heights: np.ndarray) -> str:
    houses = heights[areas < _HOUSE_AREA]
    if len(heights) >= 3 and np.median(heights) > _TALLEST_TOWN:
        return f"half of the buildings are over {np.median(heights):,.0f} m high"
    if heights.max(initial=0) > _TALLEST_BUILDING:
        return f"a building is {heights.max():,.0f} m high"
    if len(houses) >= 8 and np.median(houses) > _TALLEST_HOUSES:
        return f"half of the small buildings are over {np.median(houses):,.0f} m high"
    return ""


def _lowest_in_some_blocks(
    census: Census, wanted: Bounds, store: Store, cell: float
) -> Iterator[np.ndarray]:
    """The lowest point of each cell: a look at the land that owes nothing to any method."""
    blocks = list(census.within(wanted).items())
    for block, stored in blocks[:: math.ceil(len(blocks) / _MOST_BLOCKS) or 1]:
        bounds = grown(overlap(stored.bounds, wanted) or stored.bounds, 0.001)
        points = store.read(stored.layer, block).within(block, bounds)
        points = points[points.classification != _BRIDGE]
        grid = Grid.covering(bounds, cell)
        cells = grid.index(*points.positions(block, (0, 0)))
        yield lowest_per_cell(grid, cells, points.z.astype(np.float32))


def _walled_planes(lowest: np.ndarray, cell: float) -> float:
    """The area of the smooth regions that have a drop along much of their rim."""
    padded = np.pad(lowest, 1, constant_values=np.nan)
    bend = np.maximum(
        np.abs(np.diff(padded[1:-1], 2, axis=1)), np.abs(np.diff(padded[:, 1:-1], 2, axis=0))
    )
    below = lowest_around(lowest)
    is_step = lowest - below > _WALL + cell / 2
    is_smooth = ndimage.binary_opening((bend < 0.4 * cell) & ~is_step, np.ones((2, 2)))
    # Closing joins the pitches of a roof across its ridge.
    is_smooth |= ndimage.binary_closing(is_smooth, np.ones((3, 3))) & (bend < cell)
    regions, count = ndimage.label(is_smooth)
    is_rim = is_smooth & ~ndimage.binary_erosion(is_smooth)
    foot = lowest_around(np.where(is_step, below, np.nan), 2)
    is_wall = lowest - foot > _WALL + cell / 2
    cells, rim, walls = (
        np.bincount(regions[which], minlength=count + 1)
        for which in (regions > 0, is_rim, is_rim & is_wall)
    )
    areas = (cells + rim) * cell**2  # A roof's outermost cells bend, and were left out.
    return float(areas[(areas > _LEAST_ROOF) & (cells > rim) & (walls > 0.6 * rim)].sum())
