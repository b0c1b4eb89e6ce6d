"""Detect changes, step by step: observe each survey, measure the shifts, judge each building."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..errors import InputError, SettingError
from ..io.files import Paths
from ..io.rasters import RasterBlock, Surface
from ..io.scratch import temporary_place
from ..io.surface import layout_bounds
from ..methods.detect_changes import DetectChanges
from ..model.boxes import grown
from ..model.features import Feature
from ..model.grid import Grid
from ..options import RunOptions
from ..outline.polygons import valid_area
from ..progress import LogProgress, Progress, Stage, stop_if_cancelled
from ..tiling.spool import Spool
from ..tiling.store import FolderStore, cannot_write_temporary
from ..tiling.workers import Workers, start_workers
from . import log
from .districts import MOST_CELLS, Comparison, difference, plan_districts
from .epoch import Epoch
from .footprints import Footprints, as_array
from .result import Changes, Glimpse
from .shift import compare_levels, shift_across
from .surveys import (
    EarlierStage,
    Input,
    footprints_of,
    foreign_crs,
    no_overlap,
    observe,
    open_surveys,
)

_GLIMPSES = 12
_GLIMPSE_CELLS = 240  # along each side, at most
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_OBSERVED = 0.8  # of the progress bar


def detect_changes(
    source: Paths | Surface,
    reference: Iterable[BaseGeometry | Feature | None] | None = None,
    earlier: Paths | Surface | None = None,
    *,
    on_raster: Callable[[RasterBlock], None] | None = None,
    progress: Progress | None = None,
    client: Any = None,
    **settings: Any,
) -> Changes:
    """Compare a survey with a map of footprints in its CRS, with an earlier survey, or with both.

    `settings` are the algorithm's parameters in lower case, such as `min_area=30`. `on_raster`
    receives the height difference of two surveys. `client` is a Dask client to run on.
    """
    shared = {name: settings.pop(name) for name in RunOptions.declared() if name in settings}
    chosen, options, progress = (
        DetectChanges(**settings),
        RunOptions(**shared),
        progress or LogProgress(),
    )
    check_request(reference is not None, earlier is not None, on_raster is not None)
    survey, before = open_surveys(source, earlier, options, chosen, progress)
    rows = [] if reference is None else [_as_feature(each) for each in reference]
    drawn = None if reference is None else _valid_map(rows, survey, progress)

    place = temporary_place(options.temp_folder)
    try:
        store = FolderStore(place, private=client is None and not options.scheduler)
    except OSError as error:
        raise cannot_write_temporary(place, error) from error
    with start_workers(options, client, store, progress) as workers:
        stage = Stage(progress, 0, _OBSERVED / 2 if before else _OBSERVED)
        result, shelf = observe(survey, chosen, store.folder / "later", client, stage)
        own = layout_bounds(shelf.layout)
        # The comparison's cells are the survey's own, or whole parts of them.
        frame = survey.frame.at(survey.frame.area_to_metres(own).bounds[:2])
        cell = result.cell_size / math.ceil(result.cell_size)
        cell *= math.ceil(0.499 / cell)
        later = Epoch(shelf, frame, 1 - math.exp(-result.density * result.cell_size**2))
        comparison = Comparison(chosen, cell, later, None, store)
        bounds = frame.area_to_metres(own).bounds
        changes = Changes(frame, rows, Spool(options.temp_folder), bounds)
        standing, stood, mapped = footprints_of(result, later), None, None
        if before is not None:
            stage = EarlierStage(progress, _OBSERVED / 2, _OBSERVED)
            result, shelf = observe(before, chosen, store.folder / "earlier", client, stage)
            epoch = Epoch(shelf, frame, 1.0, foreign_crs(before, survey))
            stood = footprints_of(result, epoch)
            epoch = dataclasses.replace(epoch, shift=shift_across(standing, stood, progress))
            stood.move(-epoch.shift.across)
            levels = compare_levels(later, epoch, progress)
            if not levels.overlap:
                raise no_overlap(survey.name, before.name)
            log.check_levels(levels, survey.name, before.name, progress)
            changes.earlier_shift = dataclasses.replace(epoch.shift, up=levels.up)
            log.report_shift("The earlier survey", changes.earlier_shift, len(stood), progress)
            epoch = dataclasses.replace(epoch, shift=changes.earlier_shift)
            comparison = dataclasses.replace(comparison, earlier=epoch)
        if drawn is not None:
            mapped = _map_within(drawn, changes, cell, survey.name, progress)
            changes.map_shift = shift_across(standing, mapped, progress)
            log.report_shift("The map", changes.map_shift, len(standing), progress)
            mapped.move(-changes.map_shift.across)

        count, districts = plan_districts(comparison, mapped, standing, stood)
        for verdicts in workers.run(districts, [1.0] * count, Stage(progress, _OBSERVED, 0.96)):
            for position, feature in verdicts.mapped.items():
                changes.add(feature, position)
            for feature in verdicts.others:
                changes.add(feature)
        stop_if_cancelled(progress)
        if on_raster is not None:
            _send_difference(comparison, workers, on_raster, Stage(progress, 0.96, 1))
        changes.largest = [
            _glimpse(comparison, mapped, *change) for change in changes.by_size(_GLIMPSES)
        ]
    log.warn_of_doubts(changes, mapped, progress)
    progress.advance(1.0)
    return changes


def check_request(has_map: bool, has_earlier: bool, wants_difference: bool) -> None:
    if not has_map and not has_earlier:
        raise SettingError(
            "There is nothing to compare the survey with: give a map of buildings (REFERENCE), "
            "an earlier survey (EARLIER or EARLIER_DSM), or both."
        )
    if wants_difference and not has_earlier:
        raise SettingError(
            "The height difference (DIFFERENCE) needs an earlier survey (EARLIER or EARLIER_DSM): "
            "give one, or skip that output."
        )


def _as_feature(item: BaseGeometry | Feature | None) -> Feature:
    return item if isinstance(item, Feature) else Feature(item or shapely.Polygon())


def _valid_map(rows: list[Feature], survey: Input, progress: Progress) -> np.ndarray:
    """Valid shapes, None for a feature without one. A map of another place fails early."""
    shapes = shapely.force_2d(as_array(row.geometry for row in rows))
    is_polygonal = np.isin(shapely.get_type_id(shapes), _POLYGONAL)
    for position in np.flatnonzero(
        ~(is_polygonal & shapely.is_valid(shapes)) | shapely.is_empty(shapes)
    ):
        stop_if_cancelled(progress)
        shapes[position] = valid_area(shapes[position])
    missing = np.count_nonzero(shapely.is_missing(shapes))
    if missing == len(shapes):
        raise InputError(
            "The map (REFERENCE) is empty: it holds no polygon. Choose another layer or selection."
        )
    if missing:
        progress.warn(f"Features of the map without a polygon, which are unseen: {missing:,}.")
    if survey.bounds and not shapely.intersects(shapely.box(*survey.bounds), shapes).any():
        raise no_overlap(survey.name, "the map (REFERENCE)")
    return shapes


def _map_within(
    drawn: np.ndarray, changes: Changes, cell: float, name: str, progress: Progress
) -> Footprints:
    """The map's buildings that the survey may show. The others are None."""
    near = shapely.box(*changes.frame.bounds_to_input(grown(changes.bounds, 5.0)))
    inside = shapely.intersects(near, drawn)
    if not inside.any():
        raise no_overlap(name, "the map (REFERENCE)")
    shapes = np.full(len(drawn), None, object)
    shapes[inside] = changes.frame.shape_to_metres(drawn[inside])
    vast = shapely.area(shapely.envelope(shapes)) > MOST_CELLS * cell**2
    if vast.any():
        progress.warn(f"Features of the map too large to judge, which are unseen: {vast.sum():,}.")
        shapes[vast] = None
    return Footprints(len(shapes), shapes.__getitem__)


def _send_difference(
    comparison: Comparison,
    workers: Workers,
    on_raster: Callable[[RasterBlock], None],
    progress: Progress,
) -> None:
    later, earlier, sheets = comparison.later, comparison.earlier, comparison.later.shelf.sheets()
    assert earlier is not None
    tasks = (functools.partial(difference, later, earlier, sheet) for sheet in sheets)
    for block in workers.run(tasks, [0.02] * len(sheets), progress):
        on_raster(block)


def _glimpse(
    comparison: Comparison, mapped: Footprints | None, position: int, feature: Feature
) -> Glimpse:
    low, high = np.reshape(feature.geometry.bounds, (2, 2))
    half = 0.6 * (high - low).max() + 8
    cell = max(comparison.cell / 2, 2 * half / _GLIMPSE_CELLS)
    column, row = np.floor(((low + high) / 2 - half) / cell).astype(int).tolist()
    grid = Grid(cell, column, row, round(2 * half / cell), round(2 * half / cell))
    now = comparison.later.view(grid)
    then = comparison.earlier and comparison.earlier.view(grid)
    near = np.empty(0, object) if mapped is None else mapped.fetch(mapped.within(grid.bounds))
    before = None if then is None else then.top - then.ground
    return Glimpse(position, feature, grid, before, now.top - now.ground, near)
