"""The report on one result."""

from __future__ import annotations

from collections.abc import Sequence

from ..evaluate.evaluation import Evaluation
from ..evaluate.layers import Names
from ..methods.evaluate import BUILDING_MEASURES, FALSE, STATISTICS, STATUS_LABELS
from .charts import figure, histogram, scatter, share_bars, size_classes, stacked_bar, status_parts
from .markup import Html, number, page, section, table, tag
from .picture import close_up, map_legend, overview
from .wording import CAUTION, HEADLINES, HOUSES, STATUS_MEANINGS, UNITS, setup_facts
from .worst import Fault, worst_buildings

_MAP_PIXELS = 2000
_WORST = 12


def evaluation_report(
    evaluation: Evaluation, result: Names, reference: Names, warnings: Sequence[str] = ()
) -> str:
    faults = worst_buildings(evaluation, result, reference, _WORST)
    marks = [fault.shapes[0] for fault in faults]
    return page(
        f"Evaluation of {result.layer} against {reference.layer}",
        {"Result": result.layer, "Reference": reference.layer, **setup_facts(evaluation)},
        warnings,
        _headlines(evaluation),
        _statuses(evaluation),
        section("Error map", CAUTION, map_legend(), overview(evaluation, _MAP_PIXELS, marks)),
        _charts(evaluation),
        _worst(evaluation, faults),
        _all_measures(evaluation),
    )


def _headlines(evaluation: Evaluation) -> Html:
    cards = (
        tag(
            "div",
            tag("h3", title),
            tag("b", number(evaluation.scores[name], UNITS[name])),
            tag("p", meaning),
        )
        for name, (title, meaning) in HEADLINES.items()
    )
    return tag("section", *cards, kind="headlines")


def _statuses(evaluation: Evaluation) -> Html:
    scores, parts = evaluation.scores, status_parts(evaluation.scores)
    counts = (
        tag(
            "div",
            tag("b", number(count)),
            tag("h3", label),
            tag("p", meaning),
            style=f"border-color:{colour}",
        )
        for (colour, label, count), meaning in zip(parts, STATUS_MEANINGS.values())
    )
    return section(
        "What became of each building",
        f"Buildings in the reference: {number(scores['REFERENCE_COUNT'])}. "
        f"In the result: {number(scores['EXTRACTED_COUNT'])}.",
        stacked_bar(parts),
        tag("div", *counts, kind="statuses"),
    )


def _charts(evaluation: Evaluation) -> Html:
    matching, measures = evaluation.matching, evaluation.measures
    figures = (
        figure(
            "Area error",
            "Matched buildings by how much smaller than the reference they are.",
            histogram(measures["area_error"], "← too large · % · too small →", 1, signed=True),
        ),
        figure(
            "Centroid error",
            "Matched buildings by how far their centre lies from the reference's.",
            histogram(measures["centroid_error"], "metres", 0.01, signed=False),
        ),
        figure(
            "Area bias",
            "A cloud up and to the right of the origin is of footprints that are too small. "
            "The ring is the median.",
            scatter(
                measures["perimeter_error"],
                measures["area_error"],
                "Perimeter error (%)",
                "Area error (%)",
                1,
            ),
        ),
        figure(
            "Centroid offset",
            "Where each centre lies from the reference's. A cloud beside the origin is a shift "
            "between the layers.",
            scatter(
                measures["centroid_east"], measures["centroid_north"], "East (m)", "North (m)", 0.05
            ),
        ),
        figure(
            "Completeness by building size",
            "The reference buildings that were found.",
            share_bars(size_classes(matching.reference)),
        ),
        figure(
            "Correctness by building size",
            "The extracted buildings that are true.",
            share_bars(size_classes(matching.extracted)),
        ),
    )
    return section("Size and position", "", tag("div", *figures, kind="pair"))


def _worst(evaluation: Evaluation, faults: Sequence[Fault]) -> Html:
    cards = []
    for rank, fault in enumerate(faults, start=1):
        errors = {"omitted": fault.omitted, "too much": fault.added}
        layer = "Extracted" if fault.status == FALSE else "Reference"
        caption = tag(
            "figcaption",
            tag("h3", tag("span", str(rank), kind="pin"), STATUS_LABELS[fault.status]),
            tag("p", f"{layer} building {fault.name}", kind="name"),
            tag("p", f"Area {number(fault.area, 'm²')}"),
            tag(
                "p",
                ", ".join(f"{number(m2, 'm²')} {how}" for how, m2 in errors.items() if m2 >= 0.5),
            ),
        )
        cards.append(tag("figure", close_up(evaluation, fault.shapes), caption, id=f"worst-{rank}"))
    lead = (
        "Ranked by the wrong area, weighted by its share of the building, and numbered on the map."
    )
    return section(
        "The worst buildings",
        lead if cards else "There are none.",
        tag("div", *cards, kind="worst"),
    )


def _all_measures(evaluation: Evaluation) -> Html:
    def value(name: str) -> str:
        return number(evaluation.scores[name], UNITS[name])

    kinds = {"By area": "", "By object": "OBJECT_", "By object, 50 m² or more": "LARGE_"}
    ratios = ("Completeness", "Correctness", "Quality")
    others = {
        "OVERALL_ACCURACY": "Overall accuracy: ground on which the layers agree, built or open",
        "KAPPA": "Kappa: agreement beyond chance",
        "OBJECT_COMMISSION": "Commission by object: extracted buildings that are false",
        "RMS": "Outline RMS: from extracted to reference walls, up to 3 m",
        "POLIS": "PoLiS: mean distance from corners to the other outline, both ways",
        "AGREED_AREA": "Agreed area",
        "OMISSION_AREA": "Omitted area",
        "COMMISSION_AREA": "Falsely extracted area",
    }
    return section(
        "All measures",
        "A ratio with nothing to divide by is n/a. Per-building measures are shares of the "
        "reference's area or perimeter; merged or split buildings are measured together.",
        table(
            ["Detection", *ratios],
            (
                [label, *(value(prefix + ratio.upper()) for ratio in ratios)]
                for label, prefix in kinds.items()
            ),
        ),
        table(
            ["Single buildings", "Completeness", "Correctness", "F1 score"],
            [[HOUSES, *(value(f"HOUSE_{name}") for name in ("COMPLETENESS", "CORRECTNESS", "F1"))]],
        ),
        table(
            ["Per matched building", *map(str.capitalize, STATISTICS.values())],
            (
                [measure.label, *(value(measure.score(name).name) for name in STATISTICS)]
                for measure in BUILDING_MEASURES
            ),
        ),
        table(
            ["Cells, outlines and areas", ""],
            ([text, value(name)] for name, text in others.items()),
        ),
    )
