"""The simulated survey."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from ..errors import SettingError
from ..settings import Settings, setting
from .base import BUILDING_ID, FOOTPRINT_FIELDS, Field

MAX_PULSES = 20_000_000  # The scene is made in memory, in one piece.


@dataclass(frozen=True)
class SampleScene(Settings):
    """Simulates an airborne survey of a small town, and gives its true footprints.

    Use it to try the other algorithms without data of your own, or to see how they fare at your
    survey's density. It has rolling ground, flat, gabled and hipped roofs, rows of houses,
    courtyards, sheds, trees over roofs, hedges, cars and noise. The same settings give the same
    survey.
    """

    id: ClassVar[str] = "samplescene"
    title: ClassVar[str] = "Create sample scene"
    fields: ClassVar[tuple[Field, ...]] = (
        *FOOTPRINT_FIELDS,
        Field("eave_height_m", float, "Eave height (m)"),
        Field("use", str, "Use"),
        Field("plan", str, "Plan"),
        Field("roof", str, "Roof"),
    )
    change_fields: ClassVar[tuple[Field, ...]] = (BUILDING_ID, Field("change", str, "Change"))

    size: float = setting(
        250.0,
        "Size",
        "The side of the square that is surveyed. Raise it for more buildings.",
        unit="m",
        minimum=50,
        maximum=4000,
        advanced=False,
    )
    density: float = setting(
        6.0,
        "Density",
        "Set it to your own survey's density to see what that can show.",
        unit="pulses/m²",
        minimum=0.1,
        maximum=100,
        advanced=False,
    )
    layout: str = setting(
        "town",
        "Layout",
        "A town mixes houses, rows, sheds, blocks and halls. A suburb has only detached houses, "
        "and terraces only rows.",
        choices=("town", "suburb", "terraces"),
    )
    seed: int = setting(
        1,
        "Random seed",
        "Change it for other buildings, trees and ground.",
        minimum=0,
        maximum=999_999,
    )
    earlier: bool = setting(
        False,
        "Some years earlier",
        "The same town before some buildings were built, pulled down, extended or raised. Make "
        "both to try change detection.",
        advanced=False,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        pulses = self.size**2 * self.density
        if pulses > MAX_PULSES:
            size, density = (self.declared()[name].called(name) for name in ("size", "density"))
            raise SettingError(
                f"The scene would have {pulses:,.0f} pulses and the limit is {MAX_PULSES:,}: "
                f"lower {size} or {density}."
            )
