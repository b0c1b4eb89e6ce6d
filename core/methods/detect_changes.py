"""What change detection takes and gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from ..options import RunOptions
from ..settings import Settings, setting
from .base import Field, Kind, Product, use_classes_setting

CHANGE_LABELS = {
    "new": "New",
    "extended": "Extended",
    "demolished": "Demolished",
    "reduced": "Reduced",
    "raised": "Raised",
    "lowered": "Lowered",
    "unseen": "Unseen",
    "unchanged": "Unchanged",
}
NEW, EXTENDED, DEMOLISHED, REDUCED, RAISED, LOWERED, UNSEEN, UNCHANGED = CHANGE_LABELS
NO_CHANGE = (UNSEEN, UNCHANGED)
# Shared by the layer and the report. Warm is more building and cool is less.
COLOURS = {
    NEW: "#e0342b",
    EXTENDED: "#f58a2e",
    DEMOLISHED: "#1f5fd6",
    REDUCED: "#3fbbe8",
    RAISED: "#c42fb4",
    LOWERED: "#139c77",
    UNSEEN: "#d9c25a",
    UNCHANGED: "#c3c7cd",
}

DIFFERENCE = Product(
    "DIFFERENCE",
    Kind.MEASURE,
    "Height difference",
    "The survey's surface less the earlier survey's, in metres, once the shift between them is "
    "taken out. It shows trees and earthworks too.",
)


@dataclass(frozen=True)
class DetectChanges(Settings):
    """Lists the buildings that are new, demolished, extended, reduced, raised or lowered.

    It compares a survey with a map of footprints, with an earlier survey, or with both. Only an
    earlier survey can show what was raised or lowered. A shift between the inputs is measured and
    allowed for, and eaves, trees and vehicles are no changes. Where the survey shows nothing, a
    building is unseen, never demolished.
    """

    id: ClassVar[str] = "detectchanges"
    title: ClassVar[str] = "Detect changes"
    fields: ClassVar[tuple[Field, ...]] = (
        Field("change", str, "Change"),
        Field("confidence", float, "Confidence (0 to 1)"),
        Field("changed_m2", float, "Changed area (m²)"),
        Field("changed_m3", float, "Changed volume (m³)"),
        Field("height_before_m", float, "Height before (m)"),
        Field("height_after_m", float, "Height after (m)"),
    )

    min_area: float = setting(
        20.0,
        "Smallest change in area",
        "A smaller building or part is no change. Raise it if the map leaves out garages by rule.",
        unit="m²",
        minimum=1,
        maximum=100_000,
        advanced=False,
    )
    min_height: float = setting(
        2.5,
        "Smallest change in height",
        "What rose or fell by less is no change. A storey is about 3 m.",
        unit="m",
        minimum=0.5,
        maximum=100,
        advanced=False,
    )
    use_classes: bool = use_classes_setting()
    earlier_crs: str | None = setting(
        None,
        "CRS of the earlier survey",
        "Set it when its files have a wrong CRS, or none and it is not the survey's.",
        kind=str,
    )
    earlier_z_unit: str = setting(
        "auto",
        "Unit of the earlier survey's heights",
        "Set it when its files do not give their vertical unit, or give a wrong one.",
        choices=RunOptions.declared()["z_unit"].choices,
    )
