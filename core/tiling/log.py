"""Telling the user what was found and chosen."""

from __future__ import annotations

from collections.abc import Mapping

from ..io.returns import Fault
from ..methods.base import Method
from ..model.points import BUILDING, GROUND
from ..options import called
from ..progress import Progress
from .census import Census
from .doubts import doubt_surface
from .loading import Loader, SurfaceLoader
from .plan import Plan

_THINNEST_USEFUL = 0.05  # pulses per m²
_DENSEST_LIKELY = 20_000
_CLASS_NAMES = {GROUND: "ground", BUILDING: "building"}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def report_survey(loader: Loader, census: Census, method: Method, progress: Progress) -> None:
    if isinstance(loader, SurfaceLoader):
        width, height = loader.cell_sides
        progress.info(f"Read a surface model with cells of {width:.3g} by {height:.3g} m.")
        if method.fields:
            doubt_surface(loader, progress)
        return
    density = census.pulse_density
    returns = "no usable return numbers" if census.claims_returns else "single returns only"
    returns = "several returns per pulse" if census.has_returns else returns
    points = counted(census.point_count, "point")
    progress.info(f"Read {points}: density {density:.3g} pulses per m², {returns}.")
    _report_returns(census, progress)
    if getattr(method, "use_classes", False):
        _report_classes(census, progress)
    if census.set_aside:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in census.set_aside.items())
        progress.info(f"Points left out: {reasons}.")
    if density < _THINNEST_USEFUL:
        progress.warn(
            f"{loader.name} is too sparse to show ordinary buildings: "
            f"if it is not meant to be, check its unit and set {called('CRS')}."
        )
    elif density > _DENSEST_LIKELY:
        progress.warn(
            f"{loader.name} is far denser than an airborne survey: check {called('CRS')}."
        )


def report_plan(plan: Plan, tiles: int, progress: Progress) -> None:
    width, height = (cells * plan.cell for cells in plan.first_tile.shape[::-1])
    tiling = f"{counted(tiles, 'tile')} of {width:.0f} by {height:.0f} m"
    progress.info(f"Chose a cell size of {plan.cell:.4g} m and {tiling}.")


def report_notes(notes: Mapping[tuple[str, bool], float], progress: Progress) -> None:
    for (text, is_warning), amount in notes.items():
        if round(amount):
            say = progress.warn if is_warning else progress.info
            say(text.format(amount=f"{amount:,.0f}"))


def _report_returns(census: Census, progress: Progress) -> None:
    total = sum(block.count for block in census.blocks.values())
    for fault in Fault:
        count = sum(block.count for block in census.blocks.values() if block.fault is fault)
        if not count or (fault is Fault.SINGLE and not census.claims_returns):
            continue
        where = "" if count == total else f" for {max(count / total, 0.01):.0%} of the points"
        names = [path.name for path, found in census.faults.items() if found is fault]
        if names and len(names) < census.file_count:
            more = f" and {counted(len(names) - 3, 'more file')}" if names[3:] else ""
            where += f", in and around {', '.join(names[:3])}{more}"
        say = progress.warn if fault.is_untrue else progress.info
        say(
            f"Return numbers are set aside{where}: {fault.value}. "
            "Roofs are told from trees by their shape alone."
        )


def _report_classes(census: Census, progress: Progress) -> None:
    names = []
    for code, boxes in census.delivered.items():
        is_partial = len(boxes) < census.file_count
        where = f" in {len(boxes):,} of {census.file_count:,} files" if is_partial else ""
        names.append(f"{_CLASS_NAMES[code]} ({code}){where}")
    if names:
        progress.info(f"Using the delivered classes: {' and '.join(names)}.")
    else:
        progress.info("The input has no ground or building class to use.")
