"""What the reports say a measure or a status means."""

from __future__ import annotations

from ..evaluate.evaluation import Evaluation
from ..methods.evaluate import FALSE, MERGED, MISSED, ONE_TO_ONE, SCORES, SPLIT
from .markup import number

UNITS = {score.name: score.unit for score in SCORES}

# A score's short title, and its meaning.
HEADLINES = {
    "QUALITY": (
        "Quality",
        "The agreed area as a share of all that either layer calls a building. "
        "The one figure to quote.",
    ),
    "COMPLETENESS": ("Completeness", "How much of the reference's building area was found."),
    "CORRECTNESS": ("Correctness", "How much of the extracted area is building in the reference."),
    "LARGE_COMPLETENESS": (
        "Found, from 50\u00a0m²",
        "Reference buildings of 50 m² or more that the result covers by half or more.",
    ),
    "LARGE_CORRECTNESS": (
        "True, from 50\u00a0m²",
        "Extracted buildings of 50 m² or more that the reference covers by half or more.",
    ),
    "RMS": (
        "Outline error",
        "How far true buildings' walls lie from the reference's, as an RMS up to 3\u00a0m.",
    ),
}

STATUS_MEANINGS = {
    ONE_TO_ONE: "found as one footprint",
    MERGED: "share a footprint with a neighbour",
    SPLIT: "found in several pieces",
    MISSED: "less than half found",
    FALSE: "extracted, but less than half in the reference",
}

HOUSES = "Undissolved features of 25 m² or more that share over half of their union with one"

CAUTION = (
    "A difference is not always the result's fault. LiDAR sees roofs and a cadastre draws walls, "
    "so a thin red rim is usually the overhang, and whole buildings may have been built or "
    "demolished between the two dates."
)


def setup_facts(evaluation: Evaluation) -> dict[str, str]:
    area = evaluation.area.area
    return {
        "Evaluated area": f"{area / 1e6:,.2f} km²" if area >= 1e5 else number(area, "m²"),
        "Touching buildings": "count as one" if evaluation.settings.dissolve else "count singly",
    }
