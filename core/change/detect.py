"""Detect changes, step by step: observe each survey, measure the shifts, judge each building."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..errors import SettingError
from ..io.files import Paths
from ..io.rasters import RasterBlock, Surface
from ..io.scratch import temporary_place
from ..io.surface import layout_bounds
from ..methods.detect_changes import DetectChanges
from ..model.features import Feature
from ..model.grid import Grid
from ..options import RunOptions
from ..progress import LogProgress, Progress, Stage, stop_if_cancelled
from ..tiling.spool import Spool
from ..tiling.store import FolderStore, cannot_write_temporary
from ..tiling.workers import Workers, start_workers
from . import log
from .districts import MOST_CELLS, Comparison, difference, plan_districts
from .epoch import Epoch
from .footprints import Footprints
from .map import Map
from .result import Changes, Glimpse
from .shift import compare_levels, shift_across
from .surveys import (
    EarlierStage,
    footprints_of,
    foreign_crs,
    lay_out,
    no_overlap,
    observe,
    open_surveys,
)

_EARLIER = "“Earlier LiDAR points” (EARLIER) or “Or an earlier surface model” (EARLIER_DSM)"
_GLIMPSES = 12
_GLIMPSE_CELLS = 240  # along each side, at most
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
    chosen, options = DetectChanges(**settings), RunOptions(**shared)
    progress = progress or LogProgress()
    check_request(reference is not None, earlier is not None, on_raster is not None)
    survey, before = open_surveys(source, earlier, options, chosen, progress)
    drawn = None if reference is None else Map.of(reference, survey, progress)

    store = _open_folder(options, is_shared=client is not None or bool(options.scheduler))
    with start_workers(options, client, store, progress) as workers:
        stage = Stage(progress, 0, _OBSERVED / 2 if before else _OBSERVED)
        result, shelf = observe(survey, chosen, store.folder / "later", client, stage)
        later, cell = lay_out(survey, result, shelf)
        standing, stood, then = footprints_of(result, later), None, None
        bounds = later.frame.area_to_metres(layout_bounds(shelf.layout)).bounds
        changes = Changes(
            later.frame, drawn.rows if drawn else [], Spool(options.temp_folder), bounds
        )
        if before:
            stage = EarlierStage(progress, _OBSERVED / 2, _OBSERVED)
            result, shelf = observe(before, chosen, store.folder / "earlier", client, stage)
            then = Epoch(shelf, later.frame, 1.0, foreign_crs(before, survey))
            stood = footprints_of(result, then)
            then = _aligned(then, stood, later, standing, (survey.name, before.name), progress)
            changes.earlier_shift = then.shift
        if drawn:
            changes.mapped = drawn.within(later.frame, bounds, MOST_CELLS * cell**2, progress)
            changes.map_shift = shift_across(standing, changes.mapped, progress)
            log.report_shift("The map", changes.map_shift, len(standing), progress)
            changes.mapped.move(-changes.map_shift.across)

        comparison = Comparison(chosen, cell, later, then, store)
        count, districts = plan_districts(comparison, changes.mapped, standing, stood)
        for verdicts in workers.run(districts, [1.0] * count, Stage(progress, _OBSERVED, 0.96)):
            for position, feature in verdicts.mapped.items():
                changes.add(feature, position)
            for feature in verdicts.others:
                changes.add(feature)
        stop_if_cancelled(progress)
        if on_raster is not None and then:
            _send_difference(later, then, workers, on_raster, Stage(progress, 0.96, 1))
        changes.largest = _glimpses(comparison, changes)
    log.warn_of_doubts(changes, progress)
    progress.advance(1.0)
    return changes


def check_request(has_map: bool, has_earlier: bool, wants_difference: bool) -> None:
    if not has_map and not has_earlier:
        raise SettingError(
            "There is nothing to compare the survey with: give “Map of the buildings” "
            f"(REFERENCE), or {_EARLIER}, or both."
        )
    if wants_difference and not has_earlier:
        raise SettingError(
            f"“Height difference” (DIFFERENCE) needs an earlier survey: give {_EARLIER}, "
            "or skip that output."
        )


def _open_folder(options: RunOptions, is_shared: bool) -> FolderStore:
    place = temporary_place(options.temp_folder)
    try:
        return FolderStore(place, private=not is_shared)
    except OSError as error:
        raise cannot_write_temporary(place, error) from error


def _aligned(
    earlier: Epoch,
    stood: Footprints,
    later: Epoch,
    standing: Footprints,
    names: tuple[str, str],
    progress: Progress,
) -> Epoch:
    """The earlier survey, laid on the later: first across, with its footprints, and then up."""
    earlier = dataclasses.replace(earlier, shift=shift_across(standing, stood, progress))
    stood.move(-earlier.shift.across)
    levels = compare_levels(later, earlier, progress)
    if not levels.overlap:
        raise no_overlap(*names)
    log.check_levels(levels, *names, progress)
    shift = dataclasses.replace(earlier.shift, up=levels.up)
    log.report_shift("The earlier survey", shift, min(len(stood), len(standing)), progress)
    return dataclasses.replace(earlier, shift=shift)


def _send_difference(
    later: Epoch,
    earlier: Epoch,
    workers: Workers,
    on_raster: Callable[[RasterBlock], None],
    progress: Progress,
) -> None:
    sheets = later.shelf.sheets()
    tasks = (functools.partial(difference, later, earlier, sheet) for sheet in sheets)
    for block in workers.run(tasks, [0.02] * len(sheets), progress):
        on_raster(block)


def _glimpses(comparison: Comparison, changes: Changes) -> list[Glimpse]:
    sizes, mapped, glimpses = changes.sizes, changes.mapped, []
    largest = np.argsort(-sizes, kind="stable")[: min(_GLIMPSES, np.count_nonzero(sizes))]
    for position, shape in zip(largest.tolist(), changes.in_metres(largest)):
        low, high = np.reshape(shape.bounds, (2, 2))
        half = 0.6 * (high - low).max() + 8
        cell = max(comparison.cell / 2, 2 * half / _GLIMPSE_CELLS)
        column, row = np.floor(((low + high) / 2 - half) / cell).astype(int).tolist()
        grid = Grid(cell, column, row, round(2 * half / cell), round(2 * half / cell))
        now = comparison.later.view(grid)
        then = comparison.earlier.view(grid) if comparison.earlier else None
        near = np.empty(0, object) if mapped is None else mapped.fetch(mapped.within(grid.bounds))
        before = None if then is None else then.top - then.ground
        glimpses.append(Glimpse(position, shape, grid, before, now.top - now.ground, near))
    return glimpses
