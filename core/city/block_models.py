"""Block models: any footprints, raised to the heights that a survey gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from shapely.geometry import MultiPolygon
from shapely.geometry.base import BaseGeometry

from ..api import run
from ..errors import InputError
from ..io.files import Paths
from ..methods.block_models import BlockModels
from ..model.features import Building
from ..options import RunOptions
from ..outline.polygons import valid_area
from ..progress import LogProgress, Progress
from ..solids.prisms import prism


@dataclass(frozen=True)
class Blocks:
    """A building for each footprint, in order. Its geometry is empty if it has no roof points."""

    buildings: list[Building]
    crs: str | None
    xy_unit: float | None


def make_blocks(
    source: Paths,
    footprints: Sequence[BaseGeometry | None],
    settings: BlockModels,
    options: RunOptions | None = None,
    progress: Progress | None = None,
) -> Blocks:
    """The footprints are in the survey's CRS, and so are the blocks, with Z in its unit."""
    progress = progress or LogProgress()
    shapes = [valid_area(footprint) for footprint in footprints]
    if not any(shapes):
        raise InputError("The footprints hold no polygon: choose another layer or selection.")
    result = run(source, settings, options, footprints=shapes, progress=progress)
    buildings = []
    for shape, measured in zip(shapes, result):
        attributes = {field.name: measured.attributes.get(field.name) for field in settings.fields}
        base, height = attributes["ground_z"], attributes["height_m"]
        block = MultiPolygon()
        if base is not None and height:
            block = prism(shape, base, base + height / result.z_unit)
        buildings.append(Building(block, attributes))

    missing = sum(building.geometry.is_empty for building in buildings)
    progress.info(f"Made {len(buildings) - missing:,} blocks.")
    if missing:
        progress.warn(
            f"{missing:,} of the {len(buildings):,} footprints have no roof points, and so no "
            "block: they may lie outside the survey, or be newer than it."
        )
    return Blocks(buildings, result.crs, result.xy_unit)
