"""Single buildings from blocks."""

from __future__ import annotations

from dataclasses import dataclass

from .base import Method, use_classes_setting
from .extract_buildings import SINGLE_BUILDINGS, ExtractBuildings


@dataclass(frozen=True)
class SplitBuildings(Method):
    """Cuts footprints into single buildings, along the party walls that their roofs show.

    Use it to count the houses in rows and town blocks. Under one unbroken roof LiDAR shows no
    wall, so give parcels or address points if you have them. Sort the result by split confidence
    to see first the buildings that need a second look.
    """

    id = "splitbuildings"
    title = "Split into single buildings"
    module = "detect.combined.houses"
    products = (SINGLE_BUILDINGS,)
    takes_surface = True
    takes_terrain = True

    use_classes: bool = use_classes_setting()

    def margin(self) -> float:
        return ExtractBuildings().margin()

    def cell_size(self, density: float) -> float:
        return ExtractBuildings().cell_size(density)
