"""Which algorithm made a layer, so that a dialog does not take a result for a reference."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsMapLayer

_MAKER, _KIND = "lidarbuildings/algorithm", "lidarbuildings/kind"


class Origin(NamedTuple):
    algorithm: str  # Empty for the user's own layers.
    is_footprints: bool = False

    @classmethod
    def of(cls, layer: QgsMapLayer) -> Origin:
        return cls(layer.customProperty(_MAKER, ""), layer.customProperty(_KIND) == "footprints")

    def mark(self, layer: QgsMapLayer) -> None:
        """The mark is kept by a project, and by a GeoPackage as a part of its style."""
        layer.setCustomProperty(_MAKER, self.algorithm)
        layer.setCustomProperty(_KIND, "footprints" if self.is_footprints else "other")
