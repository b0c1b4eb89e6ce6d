"""Charts in plain HTML and SVG, so that their text scales and prints like the rest of the page."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..evaluate.matching import Side
from ..evaluate.measures import Scores
from ..methods.evaluate import COLOURS, STATUS_LABELS
from .markup import NULL, Html, number, tag

_BINS = 12  # in a histogram, at most about
_INK = "#596273"
_DOTS = 2000  # in a scatter plot, at most
_SIZES = (0, 20, 50, 100, 250, 1000, math.inf)  # m²


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def legend(entries: Sequence[tuple[str, str]]) -> Html:
    """Each entry is a colour and a label."""
    items = (tag("li", tag("i", style=f"background:{fill}"), label) for fill, label in entries)
    return tag("ul", *items, kind="legend")


def figure(title: str, note: str, chart: Html) -> Html:
    return tag("figure", tag("figcaption", tag("h3", title), tag("p", note)), chart)


def status_parts(scores: Scores) -> list[tuple[str, str, float]]:
    return [
        (COLOURS[status], label, scores[f"{status.upper()}_COUNT"] or 0)
        for status, label in STATUS_LABELS.items()
    ]


def stacked_bar(parts: Sequence[tuple[str, str, float]]) -> Html:
    """Each part is a colour, a label and a count."""
    spans = (
        tag("span", title=f"{label}: {number(count)}", style=f"flex:{count};background:{fill}")
        for fill, label, count in parts
        if count
    )
    return tag("div", *spans, kind="stack")


def histogram(values: np.ndarray, unit: str, finest: float, *, signed: bool) -> Html:
    """Buildings by value. The outer bars take in the few values beyond them."""
    if not len(values):
        return tag("p", "No building was matched.", kind="empty")
    bins = _BINS // 2 if signed else _BINS
    step = round_step(max(finest, float(np.percentile(np.abs(values), 90)) / bins))
    first = -bins if signed else 0
    place = np.floor(values / step + 1e-6).clip(first, bins - 1).astype(int) - first
    counts = np.bincount(place, minlength=_BINS)
    edges = [f"{step * edge:g}".replace("-", "−") for edge in range(first, bins + 1)]
    bars = (
        tag("div", tag("span", _short(count)), tag("i", style=f"height:{count / max(counts):.1%}"))
        for count in counts
    )
    edges[-1] = "more"
    edges[0] = "less" if signed else edges[0]
    return tag(
        "div",
        tag("div", *bars, kind="bars"),
        tag("div", *(tag("span", edge) for edge in edges[::2]), kind="ticks"),
        tag("p", unit, kind="axis"),
        kind="histogram",
    )


def scatter(x: np.ndarray, y: np.ndarray, across: str, up: str, finest: float) -> Html:
    """A dot for each building about the origin, and a ring at their median.

    The few that lie beyond the frame are drawn on it.
    """
    if not len(x):
        return tag("p", "No building was matched.", kind="empty")
    step = round_step(max(finest, float(np.percentile(np.abs([x, y]), 97)) / 2))
    places = (np.column_stack([x, -y]) * 50 / step).clip(-100, 100)
    shown = places[:: len(places) // _DOTS + 1]
    dots = "".join(f"M{left:.1f} {top:.1f}h0" for left, top in shown.tolist())
    opacity = 0.75 if len(shown) < 300 else 0.3
    middle = np.median(places, axis=0).round(1)
    ticks = {at * 50: f"{at * step:g}".replace("-", "−") for at in range(-2, 3)}
    return tag(
        "svg",
        tag("path", d="".join(f"M{at} -100v200M-100 {at}h200" for at in ticks), stroke="#dde1e7"),
        tag("path", d="M0 -100v200M-100 0h200", stroke=_INK),
        tag(
            "path",
            d=dots,
            stroke="#3f6673",
            stroke_width=3,
            stroke_linecap="round",
            stroke_opacity=opacity,
        ),
        tag(
            "circle",
            cx=middle[0],
            cy=middle[1],
            r=3.5,
            fill="none",
            stroke="#e0342b",
            stroke_width=1.4,
        ),
        *(tag("text", label, x=at, y=111) for at, label in ticks.items()),
        *(tag("text", label, x=-104, y=2.5 - at, text_anchor="end") for at, label in ticks.items()),
        tag("text", across, y=123),
        tag("text", up, y=-126, transform="rotate(-90)"),
        kind="scatter",
        viewBox="-150 -105 280 233",
        fill=_INK,
        font_size=7.5,
        stroke_width=0.6,
        text_anchor="middle",
        role="img",
        aria_label=f"{up} against {across}",
    )


def _short(count: int) -> str:
    return f"{count / 1000:.0f}k" if count >= 10_000 else str(count or "")


def size_classes(side: Side) -> dict[str, tuple[int, int]]:
    """For each size of building, how many are confirmed and how many there are."""
    tallies = {}
    for least, below in zip(_SIZES, _SIZES[1:]):
        label = f"{least:,} to {below:,}\u00a0m²" if least else f"under {below}\u00a0m²"
        tallies[label if below < math.inf else f"{least:,}\u00a0m² or more"] = side.tally(
            least, below
        )
    return tallies


def share_bars(tallies: dict[str, tuple[int, int]]) -> Html:
    cells = []
    for label, (part, whole) in tallies.items():
        share = part / whole if whole else 0
        cells += [
            tag("span", label),
            tag("span", tag("i", style=f"width:{share:.1%}"), kind="track"),
            tag("b", number(100 * share, "%") if whole else NULL),
            tag("small", f"{part:,} of {whole:,}"),
        ]
    return tag("div", *cells, kind="shares")
