"""The report on several methods, side by side."""

from __future__ import annotations

from collections.abc import Sequence

from ..evaluate.comparison import Trial
from ..evaluate.evaluation import Evaluation
from ..evaluate.measures import percent
from .charts import figure, legend, size_classes, stacked_bar, status_parts
from .markup import Html, number, page, section, table, tag
from .picture import map_legend, overview
from .wording import CAUTION, HEADLINES, UNITS, setup_facts

_MAP_PIXELS = 1100
_COLUMNS = {name: title for name, (title, _) in HEADLINES.items()} | {"KAPPA": "Kappa"}
_MEANINGS = {
    **dict(HEADLINES.values()),
    "Kappa": "Agreement on building and open ground beyond chance.",
    "Run time": "From reading the points to the last footprint, one method at a time.",
}

Scored = Sequence[tuple[Trial, Evaluation]]


def comparison_report(
    trials: Sequence[Trial], facts: dict[str, str], warnings: Sequence[str] = ()
) -> str:
    """`trials` come best first, and at least one has an evaluation."""
    scored = [(trial, trial.evaluation) for trial in trials if trial.evaluation]
    meanings = (tag("div", tag("dt", name), tag("dd", text)) for name, text in _MEANINGS.items())
    return page(
        f"Methods compared on {facts['Survey']}" if "Survey" in facts else "Methods compared",
        facts | setup_facts(scored[0][1]),
        warnings,
        section("Scores", _verdict(scored), _scores(scored), tag("dl", *meanings, kind="meanings")),
        section("Error maps", CAUTION, map_legend(), _maps(scored)),
        _statuses(scored),
        _sizes(scored),
    )


def _verdict(scored: Scored) -> str:
    (best, evaluation), terms = scored[0], "Each ran with its defaults and is scored on one area."
    if not evaluation.scores["REFERENCE_COUNT"]:
        return f"The reference has no building here, so the least false area is best. {terms}"
    if not evaluation.scores["QUALITY"]:
        return f"No method found any of the reference's buildings. {terms}"
    quality = number(evaluation.scores["QUALITY"], "%")
    return (
        f"{best.method.title} agrees best with this reference, at a quality of {quality}. {terms}"
    )


def _scores(scored: Scored) -> Html:
    columns = [
        _column([evaluation.scores[name] for _, evaluation in scored], UNITS[name])
        for name in _COLUMNS
    ]
    columns.append(_column([trial.seconds for trial, _ in scored], "s"))
    titles = [trial.method.title for trial, _ in scored]
    return table(["Method", *_COLUMNS.values(), "Run time"], zip(titles, *columns))


def _column(values: Sequence[float | None], unit: str) -> list[str]:
    """The best is marked: the greatest percentage, or the least distance or time."""
    known = {number(value, unit): value for value in values if value is not None}
    ranked = sorted(known, key=known.__getitem__, reverse=unit == "%")
    best = ranked[0] if len(ranked) > 1 else None
    texts = (number(value, unit) for value in values)
    return [tag("mark", text) if text == best else text for text in texts]


def _maps(scored: Scored) -> Html:
    figures = []
    for trial, evaluation in scored:
        scores = evaluation.scores
        caption = (
            f"Quality {number(scores['QUALITY'], '%')}; "
            f"{number(scores['OMISSION_AREA'], 'm²')} omitted, "
            f"{number(scores['COMMISSION_AREA'], 'm²')} too much"
        )
        figures.append(figure(trial.method.title, caption, overview(evaluation, _MAP_PIXELS)))
    return tag("div", *figures, kind="pair")


def _statuses(scored: Scored) -> Html:
    parts = [status_parts(evaluation.scores) for _, evaluation in scored]
    rows = (
        [trial.method.title, stacked_bar(row), *(number(count) for _, _, count in row)]
        for (trial, _), row in zip(scored, parts)
    )
    return section(
        "What became of each building",
        "The first four count reference buildings; the last counts extracted ones.",
        legend([(colour, label) for colour, label, _ in parts[0]]),
        table(["Method", "", *(label for _, label, _ in parts[0])], rows),
    )


def _sizes(scored: Scored) -> Html:
    sizes = [size_classes(evaluation.matching.reference) for _, evaluation in scored]
    columns = [_column([percent(*tallies[label]) for tallies in sizes], "%") for label in sizes[0]]
    titles = [trial.method.title for trial, _ in scored]
    totals = ["Reference buildings", *(number(whole) for _, whole in sizes[0].values())]
    return section(
        "Completeness by building size",
        "The reference buildings that were found. Each method has its own least area and height.",
        table(["Method", *sizes[0]], [*zip(titles, *columns), totals]),
    )
