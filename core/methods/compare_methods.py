"""What a comparison of methods takes and gives."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import setting
from .base import Field, Method
from .dht_buildings import DhtBuildings
from .edge_hough import EdgeHough
from .evaluate import RESULT_SCORES, Evaluate
from .extract_buildings import ExtractBuildings
from .planar_patches import PlanarPatches
from .pseudo_grid import PseudoGrid
from .rgs_buildings import RgsBuildings

# Saved models name a method by its position: add new ones at the end.
METHODS: tuple[type[Method], ...] = (
    ExtractBuildings,
    DhtBuildings,
    RgsBuildings,
    EdgeHough,
    PlanarPatches,
    PseudoGrid,
)

TABLE_FIELDS = (
    Field("method", str, "Algorithm id"),
    Field("title", str, "Method"),
    Field("seconds", float, "Run time (s)"),
    *(score.field for score in RESULT_SCORES),
    Field("failure", str, "Failure"),
)


@dataclass(frozen=True)
class CompareMethods(Evaluate):
    """Runs several methods on one survey and scores each against a reference, such as a cadastre.

    Use it on a small, typical part of your data to see which method suits it. Every method runs
    with its defaults and is scored on the same ground. The footprints arrive as a group of
    layers, with a table and a report that shows the scores, run times and error maps side by side.
    """

    use_classes: bool = setting(
        False,
        "Let Extract buildings use delivered classes",
        "The published methods never read a supplier's building class, so the comparison is fair "
        "only without it. Turn it on to see the best that your files can give.",
    )

    def configured(self, method: type[Method]) -> Method:
        if method is ExtractBuildings:
            return ExtractBuildings(use_classes=self.use_classes)
        return method()
