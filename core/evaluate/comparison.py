"""Several methods on one survey, scored on one area."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..api import run
from ..errors import Cancelled, InputError, LidarBuildingsError
from ..methods.base import MASK, Method
from ..methods.evaluate import Evaluate
from ..model.features import Building
from ..options import RunOptions
from ..progress import Progress, Stage
from .area import choose_area
from .coverage import Coverage, CoverageOutline
from .evaluation import Evaluation, evaluate
from .objects import clean_layer


@dataclass(frozen=True)
class Trial:
    """One method's run. It has buildings or a failure."""

    method: Method
    seconds: float
    buildings: Sequence[Building] = ()  # In the survey's coordinates.
    failure: str = ""
    evaluation: Evaluation | None = None

    def row(self) -> dict[str, Any]:
        """The method's values in the table of scores."""
        scores = self.evaluation.scores if self.evaluation else {}
        return {
            "method": self.method.id,
            "title": self.method.title,
            "seconds": round(self.seconds, 2),
            "failure": self.failure or None,
            **{name.lower(): value and round(value, 2) for name, value in scores.items()},
        }


def surveyed_ground(paths: Sequence[Path], options: RunOptions, progress: Progress) -> BaseGeometry:
    """Where the survey has points, in its coordinates.

    Call it first: a bad input then fails once, and no method is timed on a cold disk cache.
    """
    outline = CoverageOutline()
    own_cells = dataclasses.replace(options, cell_size=None)
    run(
        paths, Coverage(), own_cells, products=[MASK.name], on_raster=outline.add, progress=progress
    )
    ground = outline.shape()
    if options.extent:
        ground = ground.intersection(shapely.box(*options.extent))
    if not ground.area:
        raise InputError(f"{paths[0]} covers too little ground to compare on: use a larger survey.")
    return ground


@dataclass(frozen=True)
class Contest:
    """The terms that are the same for every method. The shapes are in metres."""

    reference: np.ndarray
    area: BaseGeometry | None
    surveyed: BaseGeometry
    settings: Evaluate

    def hold(
        self,
        paths: Sequence[Path],
        methods: Sequence[Method],
        options: RunOptions,
        to_metres: Callable[[np.ndarray], np.ndarray],
        progress: Progress,
    ) -> list[Trial]:
        """A trial for each method: the best first, and those that failed last."""
        self._area_for([], progress)  # A wrong CRS is found before the long work.
        trials = _run_methods(paths, methods, options, Stage(progress, 0, 0.9))
        finished = [trial for trial in trials if not trial.failure]
        results = [
            to_metres(np.array([building.geometry for building in trial.buildings], object))
            for trial in finished
        ]
        area, scored = self._area_for(results, progress), []
        for done, (trial, result) in enumerate(zip(finished, results)):
            stage = _share(Stage(progress, 0.9, 1), done, len(finished))
            name = f"“{trial.method.title}”"
            evaluation = evaluate(result, self.reference, area, self.settings, stage, name=name)
            scored.append(dataclasses.replace(trial, evaluation=evaluation))
        return sorted(scored, key=_rank) + [trial for trial in trials if trial.failure]

    def _area_for(self, results: Sequence[np.ndarray], progress: Progress) -> BaseGeometry:
        reference = clean_layer(self.reference).polygons
        return choose_area(results, reference, self.area, self.surveyed, self.settings, progress)


def _run_methods(
    paths: Sequence[Path], methods: Sequence[Method], options: RunOptions, progress: Progress
) -> list[Trial]:
    trials = []
    for done, method in enumerate(methods):
        progress.info(f"Running {method.title}.")
        stage = _share(progress, done, len(methods))
        started = time.perf_counter()
        try:
            method.load()  # Loading is not timed.
            started = time.perf_counter()
            buildings = run(paths, method, options, progress=stage)
        except Cancelled:
            raise
        except Exception as error:  # Whatever stops one method must not lose the others.
            failure = str(error) if isinstance(error, LidarBuildingsError) else repr(error)
            progress.warn(f"{method.title} failed: {failure}")
            trials.append(Trial(method, time.perf_counter() - started, failure=failure))
        else:
            trials.append(Trial(method, time.perf_counter() - started, buildings))
    if all(trial.failure for trial in trials):
        raise LidarBuildingsError(f"No method gave a result: {trials[0].failure}")
    return trials


def _share(progress: Progress, done: int, count: int) -> Stage:
    return Stage(progress, done / count, (done + 1) / count)


def _rank(trial: Trial) -> tuple[float, float]:
    scores = trial.evaluation.scores if trial.evaluation else {}
    return -(scores.get("QUALITY") or 0), scores.get("COMMISSION_AREA") or 0
