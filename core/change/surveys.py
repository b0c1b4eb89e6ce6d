"""Opening the two surveys so that they agree on their place, and observing each."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..api import run
from ..crs import declared
from ..crs.frame import Frame
from ..crs.proj import ProjError, transform
from ..errors import InputError
from ..io.files import Paths
from ..io.rasters import Surface
from ..io.surface import layout_bounds
from ..methods.detect_changes import DetectChanges
from ..model.boxes import area, envelope, grown, overlap
from ..model.grid import Bounds
from ..options import RunOptions
from ..progress import LogProgress, Progress, Stage
from ..tiling.loading import PointLoader, open_input
from ..tiling.result import Result
from .epoch import Epoch
from .footprints import Footprints, as_array
from .observe import LAYERS, Observe
from .shelf import Shelf

_EARLIER_CRS = "“CRS of the earlier survey” (EARLIER_CRS)"
_APRON = 10.0  # m of the earlier survey that are read beyond the later, for the shift


@dataclass(frozen=True)
class Input:
    """What a survey's headers say. `bounds` are in its own coordinates, None if they are wrong."""

    source: Paths | Surface
    options: RunOptions
    name: str
    frame: Frame
    bounds: Bounds | None

    @classmethod
    def open(cls, source: Paths | Surface, options: RunOptions) -> Input:
        loader = open_input(source, options, _Silence())
        if isinstance(loader, PointLoader):
            boxes = [file.bounds for file in loader.survey.files(options.extent)]
        else:
            boxes = [layout_bounds(loader.surface.last.layout)]
        bounds = envelope(filter(None, boxes)) if boxes and all(boxes) else None
        if options.extent:
            bounds = bounds and overlap(bounds, options.extent)
        return cls(source, options, loader.name, loader.frame, bounds)

    def with_options(self, **changes: Any) -> Input:
        return Input.open(self.source, dataclasses.replace(self.options, **changes))


def open_surveys(
    source: Paths | Surface,
    earlier_source: Paths | Surface | None,
    options: RunOptions,
    settings: DetectChanges,
    progress: Progress,
) -> tuple[Input, Input | None]:
    """The survey, and the part of the earlier one that lies under it."""
    later = Input.open(source, options)
    if earlier_source is None:
        return later, None
    own: dict[str, Any] = {
        "crs": settings.earlier_crs,
        "z_unit": settings.earlier_z_unit,
        "extent": None,
    }
    earlier = Input.open(earlier_source, dataclasses.replace(options, **own))
    if not earlier.frame.crs and settings.earlier_z_unit == "auto":
        earlier = earlier.with_options(z_unit=options.z_unit)
    if later.frame.crs and not earlier.frame.crs:
        progress.warn(
            f"{earlier.name} has no CRS and is taken to be in the survey's, "
            f"{later.frame.crs_name}: if it is not, set {_EARLIER_CRS}."
        )
        earlier = earlier.with_options(crs=later.frame.crs)
    elif earlier.frame.crs and not later.frame.crs:
        progress.warn(
            f"{later.name} has no CRS and is taken to be in the earlier survey's, "
            f"{earlier.frame.crs_name}: if it is not, set “CRS of the input” (CRS)."
        )
        later = later.with_options(crs=earlier.frame.crs)
    if later.bounds is None or earlier.bounds is None:
        return later, earlier
    wanted = _bounds_in(earlier, later, later.bounds)
    common = overlap(wanted, earlier.bounds) if all(map(math.isfinite, wanted)) else None
    if common is None or not area(common):
        raise no_overlap(later.name, earlier.name)
    if area(common) < 0.8 * area(earlier.bounds):
        earlier = earlier.with_options(extent=wanted)
    return later, earlier


def no_overlap(one: str, other: str) -> InputError:
    return InputError(
        f"There is no overlap between {one} and {other}: check that they are of one place, "
        "and that each has the right CRS."
    )


def foreign_crs(survey: Input, later: Input) -> str | None:
    """The survey's CRS, if its coordinates mean something else than the later survey's."""
    crs = survey.frame.crs
    one, other = (
        declared.Georeference(each.frame.crs, xy_unit=each.frame.xy_unit)
        for each in (survey, later)
    )
    if (
        crs == later.frame.crs
        or survey.bounds
        and declared.same_place(one, other, *survey.bounds[:2])
    ):
        return None
    return crs


def _bounds_in(survey: Input, later: Input, bounds: Bounds) -> Bounds:
    around = grown(later.frame.area_to_metres(bounds).bounds, _APRON)
    box = shapely.segmentize(shapely.box(*around), (around[2] - around[0]) / 16)
    x, y = later.frame.to_input(*shapely.get_coordinates(box).T.copy())
    if (crs := foreign_crs(survey, later)) and later.frame.crs:
        try:
            x, y = transform(later.frame.crs, crs, x, y)
        except ProjError as error:
            raise InputError(
                f"The CRS of {survey.name} cannot be matched to that of {later.name}: "
                f"set {_EARLIER_CRS}, or reproject it."
            ) from error
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def observe(
    survey: Input, settings: DetectChanges, folder: Path, client: Any, progress: Progress
) -> tuple[Result, Shelf]:
    """The survey's buildings, with its rasters in `folder`."""
    # Buildings under the smallest change must still be found, or the map's would be unseen.
    method = Observe(
        min_height=min(Observe.min_height, settings.min_height),
        min_area=min(Observe.min_area, settings.min_area),
        use_classes=settings.use_classes,
    )
    shelf = Shelf(folder, LAYERS)
    result = run(
        survey.source,
        method,
        survey.options,
        products=LAYERS,
        on_raster=shelf.add,
        progress=progress,
        client=client,
    )
    return result, shelf


def lay_out(survey: Input, result: Result, shelf: Shelf) -> tuple[Epoch, float]:
    """The later survey, and the comparison's cell size: from 0.5 to 1 m, in step with its own."""
    corner = survey.frame.area_to_metres(layout_bounds(shelf.layout)).bounds[:2]
    cell = result.cell_size / math.ceil(result.cell_size - 1e-6)
    hit_share = 1 - math.exp(-result.density * result.cell_size**2)
    return Epoch(shelf, survey.frame.at(corner), hit_share), cell * math.ceil(0.499 / cell)


def footprints_of(result: Result, epoch: Epoch) -> Footprints:
    def fetch(positions: np.ndarray) -> np.ndarray:
        return epoch.place(as_array(result[position].geometry for position in positions.tolist()))

    return Footprints(len(result), fetch)


class EarlierStage(Stage):
    """Tells the earlier survey's messages from the later's."""

    def info(self, message: str) -> None:
        super().info(f"Earlier survey: {message}")

    def warn(self, message: str) -> None:
        super().warn(f"Earlier survey: {message}")


class _Silence(LogProgress):
    def info(self, message: str) -> None:
        """The run itself says it."""

    def warn(self, message: str) -> None:
        """The run itself says it."""
