"""3D blocks from footprints and points."""

from __future__ import annotations

from dataclasses import dataclass

from .base import FOOTPRINT_FIELDS, Field, Method, use_classes_setting


@dataclass(frozen=True)
class BlockModels(Method):
    """Raises any footprints to 3D blocks with the heights that the points give.

    Each block stands on the ground and has a flat top at the 70th percentile of its roof, which
    is level of detail 1. Trees over a roof do not lift it. Open the result in a 3D map view, or
    save it as CityJSON for other programs. A footprint without roof points gets no block.
    """

    id = "blockmodels"
    title = "Make block models"
    module = "roofs.block_heights"
    # Added to the footprints' own.
    fields = (
        *FOOTPRINT_FIELDS,
        Field("volume_m3", float, "Volume (m³)"),
        Field("point_count", int, "Roof points"),
    )

    use_classes: bool = use_classes_setting()

    def margin(self) -> float:
        return 64.0
