"""Regular outlines for any polygon layer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from ..settings import Settings, setting
from .base import REGULARIZED, Field


@dataclass(frozen=True)
class Regularize(Settings):
    """Gives ragged building outlines straight walls and clean corners.

    Use it on footprints traced from a raster, from imagery or by another tool. Walls get right
    angles where the outline supports them; other angles and curves are kept. Shared walls stay
    shared and no new overlaps arise. A shape that cannot be regularised within the tolerance is
    only simplified, and its field "regularized" is false.
    """

    id: ClassVar[str] = "regularize"
    title: ClassVar[str] = "Regularise footprints"
    fields: ClassVar[tuple[Field, ...]] = (REGULARIZED,)  # Added to the input's own.

    tolerance: float = setting(
        1.0,
        "Tolerance",
        "Steps and bumps smaller than this are taken for noise. For outlines traced from a "
        "raster, use about twice the cell size.",
        unit="m",
        minimum=0.01,
        maximum=20,
        advanced=False,
    )
