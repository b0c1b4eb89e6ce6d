"""HTML in which every plain string stays text."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from pathlib import Path
from string import Template

_TEMPLATE = Path(__file__).resolve().parents[2] / "resources" / "report.html"
_DECIMALS = {"%": 1, "m": 2, "s": 1}
NULL = "n/a"


class Html(str):
    """Markup, which is not escaped again."""


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(part) for part in parts))


def tag(name: str, *children: str, **attributes: object) -> Html:
    """An element. In the name of an attribute `_` stands for `-`, and `kind` for `class`."""
    written = "".join(
        f' {"class" if key == "kind" else key.replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    closing = "" if name == "img" else f"{join(children)}</{name}>"
    return Html(f"<{name}{written}>{closing}")


def number(value: float | None, unit: str = "") -> str:
    if value is None:
        return NULL
    decimals = _DECIMALS.get(unit, 0)
    digits = f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")
    return f"{digits}\u00a0{unit}" if unit else digits


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    head = tag("tr", *(tag("th", heading, scope="col") for heading in headings))
    body = (
        tag("tr", tag("th", label, scope="row"), *(tag("td", cell) for cell in cells))
        for label, *cells in rows
    )
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body)), kind="table")


def section(title: str, lead: str, *content: str) -> Html:
    return tag("section", tag("h2", title), lead and tag("p", lead, kind="lead"), *content)


def page(title: str, facts: dict[str, str], warnings: Iterable[str], *sections: str) -> str:
    listed = (tag("div", tag("dt", name), tag("dd", fact)) for name, fact in facts.items())
    notes = (tag("p", warning, kind="warning") for warning in warnings)
    body = join([tag("header", tag("h1", title), tag("dl", *listed), *notes), *sections])
    template = Template(_TEMPLATE.read_text(encoding="utf-8"))
    return template.substitute(title=html.escape(title), body=body)
