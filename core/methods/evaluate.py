"""What an evaluation takes and gives."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import Settings, setting
from .base import AREA, Field

# What became of a reference building, and last, an extracted building that is none.
STATUS_LABELS = {
    "one_to_one": "One to one",
    "merged": "Merged",
    "split": "Split",
    "missed": "Missed",
    "false": "False",
}
ONE_TO_ONE, MERGED, SPLIT, MISSED, FALSE = STATUS_LABELS
AGREED, OMISSION, COMMISSION = ERROR_CLASSES = ("agreed", "omission", "commission")
# Shared by the layers and the reports. Blue and red are Silván-Cárdenas and Wang's.
COLOURS = {
    AGREED: "#c3c7cd",
    OMISSION: "#1f6fe0",
    COMMISSION: "#e0342b",
    ONE_TO_ONE: "#c3c7cd",
    MERGED: "#f2b01e",
    SPLIT: "#6b2d8f",
    MISSED: "#1f6fe0",
    FALSE: "#e0342b",
}
LARGE_AREA = 50.0  # m²
HOUSE_AREA = 25.0  # m² from which a single building counts


@dataclass(frozen=True)
class Evaluate(Settings):
    """Tells how well footprints or a building mask agree with a reference, such as a cadastre.

    The report says how good the result is and shows its worst buildings. The error map shows
    omission in blue and commission in red. The layers may be in any CRS: measures are in metres.
    Give an area if the survey and the reference do not cover the same ground.
    """

    dissolve: bool = setting(
        True,
        "Count touching buildings as one",
        "A cadastre splits a row of houses that LiDAR sees as one block. Turn this off to count "
        "every house.",
        advanced=False,
    )
    common_area: bool = setting(
        True,
        "Leave out ground that only one layer covers",
        "Without an area, a layer that clearly reaches beyond the other is cut to it, with a "
        "warning. Turn this off if both cover the same ground, to count every building.",
    )


@dataclass(frozen=True)
class Score:
    """A number that describes a whole result. Its name is the Processing output's."""

    name: str
    label: str
    unit: str = "%"

    @property
    def field(self) -> Field:
        if not self.unit:
            return Field(self.name.lower(), int, self.label)
        return Field(self.name.lower(), float, f"{self.label} ({self.unit})")


@dataclass(frozen=True)
class BuildingMeasure:
    """One of Miller's measures of a single building: a field, and four scores."""

    name: str
    label: str
    unit: str = "%"

    @property
    def field(self) -> Field:
        suffix = "pct" if self.unit == "%" else self.unit
        return Field(f"{self.name}_{suffix}", float, f"{self.label} ({self.unit})")

    def score(self, statistic: str) -> Score:
        label = f"{self.label} per building, {STATISTICS[statistic]}"
        return Score(f"{self.name.upper()}_{statistic}", label, self.unit)


STATISTICS = {"MIN": "minimum", "MAX": "maximum", "MEAN": "mean", "STD": "standard deviation"}
BUILDING_MEASURES = (
    BuildingMeasure("area_error", "Area error"),
    BuildingMeasure("perimeter_error", "Perimeter error"),
    BuildingMeasure("centroid_error", "Centroid error", "m"),
    BuildingMeasure("overlap", "Overlap"),
    BuildingMeasure("commission", "Commission"),
    BuildingMeasure("omission", "Omission"),
    BuildingMeasure("accuracy", "Accuracy"),
)

RESULT_SCORES = (
    Score("COMPLETENESS", "Completeness by area"),
    Score("CORRECTNESS", "Correctness by area"),
    Score("QUALITY", "Quality by area"),
    Score("OVERALL_ACCURACY", "Overall accuracy"),
    Score("KAPPA", "Kappa"),
    Score("RMS", "Outline RMS", "m"),
    Score("POLIS", "PoLiS distance", "m"),
    Score("OBJECT_COMPLETENESS", "Completeness by object"),
    Score("OBJECT_CORRECTNESS", "Correctness by object"),
    Score("OBJECT_QUALITY", "Quality by object"),
    Score("OBJECT_COMMISSION", "Commission by object"),
    Score("LARGE_COMPLETENESS", "Completeness by object of 50 m² or more"),
    Score("LARGE_CORRECTNESS", "Correctness by object of 50 m² or more"),
    Score("LARGE_QUALITY", "Quality by object of 50 m² or more"),
    Score("REFERENCE_COUNT", "Reference buildings", ""),
    Score("EXTRACTED_COUNT", "Extracted buildings", ""),
    Score("ONE_TO_ONE_COUNT", "Buildings matched one to one", ""),
    Score("MERGED_COUNT", "Merged buildings", ""),
    Score("SPLIT_COUNT", "Split buildings", ""),
    Score("MISSED_COUNT", "Missed buildings", ""),
    Score("FALSE_COUNT", "False buildings", ""),
    Score("AGREED_AREA", "Agreed area", "m²"),
    Score("OMISSION_AREA", "Omitted area", "m²"),
    Score("COMMISSION_AREA", "Falsely extracted area", "m²"),
    Score("EVALUATED_AREA", "Evaluated area", "m²"),
    Score("HOUSE_COMPLETENESS", "Completeness by single building"),
    Score("HOUSE_CORRECTNESS", "Correctness by single building"),
    Score("HOUSE_F1", "F1 score by single building"),
)
SCORES = (
    *RESULT_SCORES,
    *(measure.score(statistic) for measure in BUILDING_MEASURES for statistic in STATISTICS),
)

ERROR_MAP_FIELDS = (Field("class", str, "Class"), AREA)
PER_BUILDING_FIELDS = (
    Field("name", str, "Building"),
    Field("status", str, "Status"),
    AREA,
    *(measure.field for measure in BUILDING_MEASURES),
    Field("polis_m", float, "PoLiS distance (m)"),
)
