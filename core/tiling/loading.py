"""Decoding an input, once, into blocks in the store."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Protocol

import laspy
import numpy as np

from ..crs.frame import Frame
from ..io import records
from ..io.checked import CheckedRaster, check_raster
from ..io.files import Paths, find_files
from ..io.las import DamagedFile, LasFile
from ..io.points import read_chunks
from ..io.rasters import RasterSource, Surface
from ..io.returns import fault_in_file
from ..io.surface import Sampler, cell_sides, surface_frame, surface_points, surface_windows
from ..io.survey import Survey
from ..model.grid import Bounds
from ..numeric.threads import side_by_side
from ..options import RunOptions, called
from ..progress import Progress, Stage, stop_if_cancelled
from .batch import Batch, Parcel, pack
from .store import Store
from .workers import Workers

_SECONDS_PER_POINT = 3e-7
_OFF_EARTH_SHARE = 0.01  # More than this is no stray point but damage.
_SLICE = 100_000  # points that one thread packs
_CHECK_END = 0.3  # of a raster's loading


class Loader(Protocol):
    """An input of either kind. A `region` is in metres; None stands for everything."""

    name: str
    frame: Frame

    def sampler_for(self, raster: RasterSource) -> Sampler:
        """A second raster, in this input's coordinates."""

    def point_count(self, region: Bounds | None) -> int:
        """At most how many points loading the region would store."""

    def load(
        self, region: Bounds | None, store: Store, workers: Workers, progress: Progress
    ) -> Iterator[Batch]: ...


class PointLoader:
    def __init__(self, source: Paths, options: RunOptions, progress: Progress) -> None:
        self.survey = Survey(find_files(source, progress), options, progress)
        self.name = self.survey.name
        self.frame = self.survey.settle_frame()

    def files(self, region: Bounds | None) -> list[LasFile]:
        return self.survey.files(_in_input(region, self.frame))

    def sampler_for(self, raster: RasterSource) -> Sampler:
        return Sampler.beside(raster, self.frame).checked(self.survey.progress)

    def point_count(self, region: Bounds | None) -> int:
        return sum(file.point_count for file in self.files(region))

    def load(
        self, region: Bounds | None, store: Store, workers: Workers, progress: Progress
    ) -> Iterator[Batch]:
        files = self.files(region)
        self.survey.check_crs(files)
        tasks = (
            functools.partial(
                _load_file,
                file,
                self.frame,
                self.survey.z_unit(file, self.frame),
                region,
                store,
            )
            for file in files
        )
        seconds = [file.point_count * _SECONDS_PER_POINT for file in files]
        for file, outcome in zip(files, workers.run(tasks, seconds, progress)):
            if isinstance(outcome, DamagedFile):
                self.survey.give_up_on(file.path, outcome)
            else:
                yield outcome


class SurfaceLoader:
    def __init__(self, surface: Surface, options: RunOptions, progress: Progress) -> None:
        self.surface, self._progress = surface, progress
        self.checked: CheckedRaster | None = None  # Once it has been loaded.
        self._first: Sampler | None = None
        self.name = surface.last.name
        self.frame = surface_frame(surface, options, progress)
        self.cell_sides = cell_sides(surface.last.layout, self.frame)
        x, y = (np.array([surface.last.layout.geotransform[i]]) for i in (0, 3))
        x, y = self.frame.to_metres(x, y)
        self.corner = float(x[0]), float(y[0])

    def sampler_for(self, raster: RasterSource) -> Sampler:
        sampler = Sampler.beside(raster, self.frame, self.surface.last.layout.crs)
        return sampler.checked(self._progress)

    def point_count(self, region: Bounds | None) -> int:
        windows = surface_windows(self.surface.last.layout, _in_input(region, self.frame))
        return sum(columns * rows for _, _, columns, rows in windows)

    def load(
        self, region: Bounds | None, store: Store, workers: Workers, progress: Progress
    ) -> Iterator[Batch]:
        last, first = self.surface.last, self.surface.first
        windows = list(surface_windows(last.layout, _in_input(region, self.frame)))
        if self.checked is None:
            self._first = None if first is None else self.sampler_for(first)
            cell, stage = max(self.cell_sides), Stage(progress, 0.0, _CHECK_END)
            self.checked = check_raster(last, windows, self.frame.z_unit, cell, stage)
        batch, progress = Batch(), Stage(progress, _CHECK_END, 1.0)
        for number, window in enumerate(windows):
            stop_if_cancelled(progress)
            points = surface_points(self.checked, self._first, window, self.frame)
            batch.add(store, [pack(points, region)])
            progress.advance((number + 1) / len(windows))
        yield batch


def open_input(
    source: Paths | Surface, options: RunOptions, progress: Progress
) -> PointLoader | SurfaceLoader:
    if isinstance(source, Surface):
        return SurfaceLoader(source, options, progress)
    return PointLoader(source, options, progress)


def _load_file(
    file: LasFile, frame: Frame, z_unit: float, region: Bounds | None, store: Store
) -> Batch | DamagedFile:
    """Damage is returned, not raised: whether it ends the run is the user's choice."""
    batch, tally = Batch(path=file.path), np.zeros((16, 16))

    def pack_slice(part: laspy.ScaleAwarePointRecord) -> tuple[Parcel, np.ndarray]:
        points = (*records.coordinates(part, frame, z_unit), records.tags(part))
        return pack(points, region, records.is_flagged(part)), records.return_tally(part)

    try:
        for chunk in read_chunks(file.path, within=_in_input(region, frame)):
            store.checkpoint()
            # The decoder uses every core but holds the interpreter, so the two take turns.
            slices = [chunk[start : start + _SLICE] for start in range(0, len(chunk), _SLICE)]
            packed = side_by_side(pack_slice, slices)
            batch.add(store, [parcel for parcel, _ in packed])
            tally += sum(part for _, part in packed)
    except DamagedFile as error:
        return error
    if batch.off_earth > max(file.point_count * _OFF_EARTH_SHARE, 1):
        return DamagedFile(
            f"{file.path} has {batch.off_earth:,} of its {file.point_count:,} points nowhere on "
            f"Earth: check {called('CRS')} and {called('Z_UNIT')}, "
            "or ask its supplier for a sound copy."
        )
    batch.claims_returns, batch.fault = bool(tally[2:].any()), fault_in_file(tally)
    return batch


def _in_input(region: Bounds | None, frame: Frame) -> Bounds | None:
    return None if region is None else frame.bounds_to_input(region)
