"""The part of an input that a run is about."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..errors import InputError
from ..model.boxes import grown, overlap
from ..model.grid import Bounds
from ..options import RunOptions, called
from .census import Census
from .loading import Loader


@dataclass(frozen=True)
class Scope:
    """`focus` is the extent's or the footprints' bounds in metres on the map, None for all."""

    loader: Loader
    focus: Bounds | None = None
    is_extent: bool = False

    @classmethod
    def of(
        cls, loader: Loader, options: RunOptions, footprints: Sequence[BaseGeometry | None] | None
    ) -> Scope:
        if options.extent is not None:
            bounds = options.extent
        elif footprints is not None and any(footprints):
            bounds = tuple(shapely.total_bounds(footprints))
        else:
            return cls(loader)
        area = loader.frame.area_to_metres(bounds)
        scope = cls(loader, area.bounds, options.extent is not None)
        if not np.isfinite(shapely.get_coordinates(area)).all():
            raise scope._nothing_there()
        return scope

    def region(self, margin: float) -> Bounds | None:
        return None if self.focus is None else grown(self.focus, margin)

    def area(self, census: Census) -> Bounds:
        """Where there are both points and an interest in them."""
        if self.focus is None:
            if not census.blocks:
                reasons = " or ".join(census.set_aside)
                cause = f"only points {reasons}" if reasons else "no data that can be read"
                raise InputError(f"{self.loader.name} holds {cause}: choose another input.")
            return census.bounds
        west, south, east, north = self.focus
        # The east and north sides belong to the next cells.
        inner = west, south, max(east - 1e-6, west), max(north - 1e-6, south)
        area = overlap(inner, census.bounds) if census.blocks else None
        if area is None:
            raise self._nothing_there()
        return area

    def _nothing_there(self) -> InputError:
        name = self.loader.name
        if self.is_extent:
            return InputError(
                f"{name} has no data in {called('EXTENT')}: check it and its CRS, or unset it."
            )
        return InputError(f"{name} has no points under the footprints: check the CRS of both.")
