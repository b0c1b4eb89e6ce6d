"""The report on what changed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..change.epoch import Shift
from ..change.result import Changes, Glimpse
from ..methods.detect_changes import (
    CHANGE_LABELS,
    COLOURS,
    DEMOLISHED,
    EXTENDED,
    LOWERED,
    NEW,
    NO_CHANGE,
    RAISED,
    REDUCED,
    UNCHANGED,
    UNSEEN,
    DetectChanges,
)
from ..model.grid import Grid
from ..outline.polygons import valid_area
from .charts import legend
from .drawing import THINNEST, add_dots, fill, framed, grid_around, palette_of, pins
from .markup import Html, number, page, section, tag

_MEANINGS = {
    NEW: "a building that was not there",
    EXTENDED: "a new part on a building",
    DEMOLISHED: "open ground where a building was",
    REDUCED: "a part of a building is gone",
    RAISED: "a roof that is higher",
    LOWERED: "a roof that is lower",
    UNSEEN: "outside the survey, under trees, or without returns",
    UNCHANGED: "stands as it did",
}
_MAP_PIXELS, _DOT = 1400, 6
_NO_DATA, _GROUND, _MAPPED = "#ffffff", "#eceae4", "#aeb4bd"
_SHADES = 32  # from the ground to the highest roof


def change_report(
    changes: Changes,
    settings: DetectChanges,
    survey: str,
    others: dict[str, str],
    ids: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> str:
    """`others` names the map and the earlier survey, and `ids` the features of the map."""
    shifts = {
        "Shift of the map": changes.map_shift,
        "Shift of the earlier survey": changes.earlier_shift,
    }
    facts = {"Survey": survey, **others}
    facts |= {name: _told(shift) for name, shift in shifts.items() if shift is not None}
    facts["Smallest change"] = f"{settings.min_area:g} m² and {settings.min_height:g} m"
    kinds = [
        (COLOURS[kind], label) for kind, label in CHANGE_LABELS.items() if changes.counts[kind]
    ]
    return page(
        f"Changes in {survey} against {' and '.join(others.values())}",
        facts,
        warnings,
        _counts(changes),
        section("Where", "The largest changes are numbered.", legend(kinds), _overview(changes)),
        _largest(changes, ids),
    )


def _told(shift: Shift) -> str:
    parts = [str(shift)] if str(shift) else []
    return "; ".join(parts if shift.east is not None else [*parts, "not measurable across"])


def _counts(changes: Changes) -> Html:
    cards, counts, kinds = [], changes.counts, changes.kinds
    for kind, label in CHANGE_LABELS.items():
        if changes.earlier_shift is None and kind in (RAISED, LOWERED):
            continue
        size = changes.sizes[kinds == kind].sum()
        area = f", {number(size, 'm²')}" if size else ""
        parts = (
            tag("b", number(counts[kind])),
            tag("h3", label + area),
            tag("p", _MEANINGS[kind]),
        )
        cards.append(tag("div", *parts, style=f"border-color:{COLOURS[kind]}"))
    total = sum(count for kind, count in counts.items() if kind not in NO_CHANGE)
    lead = f"Places to check: {number(total)}."
    if changes.earlier_shift is None:
        lead += " A map has no heights: give an earlier survey to find what was raised or lowered."
    return section("What changed", lead, tag("div", *cards, kind="statuses kinds"))


def _overview(changes: Changes) -> Html:
    grid = grid_around(changes.bounds, _MAP_PIXELS, THINNEST, margin=0.02)
    order = list(CHANGE_LABELS)[::-1]  # A change is drawn over what is unchanged.
    image = np.zeros(grid.shape, np.uint8)
    kinds = changes.kinds
    for value, kind in enumerate(order, start=1):
        size = 1 if kind in NO_CHANGE else _DOT
        for shapes in changes.in_batches(np.flatnonzero(kinds == kind)):
            image[fill(shapes, grid)] = value
            add_dots(
                image, grid, shapes[shapely.area(shapes) < (size * grid.cell) ** 2], value, size
            )
    palette = palette_of([_NO_DATA, *(COLOURS[kind] for kind in order)])
    marks = pins([each.shape for each in changes.largest], grid, "change")
    return framed(image, palette, grid, "Map of the changes", *marks)


def _largest(changes: Changes, ids: Sequence[str]) -> Html:
    cards = []
    for rank, glimpse in enumerate(changes.largest, start=1):
        change = changes[glimpse.position]
        values = change.attributes
        name = f"Feature {ids[glimpse.position]} of the map" if glimpse.position < len(ids) else ""
        spot = (valid_area(change.geometry) or change.geometry).point_on_surface()
        decimals = 0 if changes.frame.xy_unit else 5
        amounts = [number(values["changed_m2"], "m²")]
        if values["changed_m3"]:
            amounts.append(number(values["changed_m3"], "m³"))
        heights = (
            f"{values[field]:.1f}\u00a0m {when}"
            for when in ("before", "after")
            if values.get(field := f"height_{when}_m")
        )
        caption = tag(
            "figcaption",
            tag("h3", tag("span", str(rank), kind="pin"), CHANGE_LABELS[values["change"]]),
            name and tag("p", name, kind="name"),
            tag("p", ", ".join([*amounts, *heights])),
            tag(
                "p",
                f"At {spot.x:.{decimals}f}, {spot.y:.{decimals}f}. ",
                f"Confidence {values['confidence']:.2f}",
            ),
        )
        cards.append(
            tag(
                "figure", _before_and_after(glimpse, values["change"]), caption, id=f"change-{rank}"
            )
        )
    lead = "Darker is higher, and white has no returns. Thin lines are the map's buildings."
    return section(
        "The largest changes",
        lead if cards else "There are none.",
        tag("div", *cards, kind="worst changes"),
    )


def _before_and_after(glimpse: Glimpse, kind: str) -> Html:
    grid = glimpse.grid
    surfaces = [each for each in (glimpse.before, glimpse.after) if each is not None]
    highest = max(float(np.percentile(np.nan_to_num(surfaces), 99)), 6.0)
    light, dark = palette_of([_GROUND, "#20303a"])
    shades = light + np.linspace(0, 1, _SHADES)[:, None] * (dark - light)
    palette = np.concatenate([shades, palette_of([_NO_DATA, _MAPPED])])

    def shaded(heights: np.ndarray) -> np.ndarray:
        shade = (heights / highest).clip(0, 1) ** 0.75 * (_SHADES - 1)
        return np.nan_to_num(shade, nan=_SHADES).astype(np.uint8)

    if glimpse.before is None:
        before = "Map", np.where(fill(glimpse.mapped, grid), _SHADES + 1, 0).astype(np.uint8)
    else:
        before = "Before", shaded(glimpse.before)
    outline = _path(np.array([glimpse.shape]), grid)
    lines = tag(
        "svg",
        tag("path", d=_path(glimpse.mapped, grid), stroke="#1d2330", stroke_width=0.5),
        tag("path", d=outline, stroke="#ffffff", stroke_width=4),
        tag("path", d=outline, stroke=COLOURS[kind], stroke_width=2),
        fill="none",
        viewBox=f"0 0 {grid.columns} {grid.rows}",
    )
    sides = (
        framed(image, palette, grid, label, lines, tag("small", label))
        for label, image in (before, ("After", shaded(glimpse.after)))
    )
    return tag("div", *sides, kind="sides")


def _path(shapes: np.ndarray, grid: Grid) -> str:
    """Outlines as SVG, in pixels."""
    west, _, _, north = grid.bounds
    near = shapely.clip_by_rect(shapes, *shapely.box(*grid.bounds).buffer(5 * grid.cell).bounds)
    rings = shapely.get_rings(shapely.get_parts(shapely.simplify(near, grid.cell / 3)))
    pixels = ((shapely.get_coordinates(ring) - (west, north)) / grid.cell for ring in rings)
    return "".join("M" + " ".join(f"{x:.1f} {-y:.1f}" for x, y in ring) for ring in pixels)
