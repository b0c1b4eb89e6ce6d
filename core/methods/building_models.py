"""3D buildings with their true roofs."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import setting
from .base import (
    BLOCK_ID,
    BUILDING_ID,
    DTM,
    FOOTPRINT_FIELDS,
    Field,
    Kind,
    Method,
    Product,
    use_classes_setting,
)
from .extract_buildings import ExtractBuildings

LEVELS = ("2.2", "1.3", "1.2")
# Why a building has a simpler level than was asked for, or no model.
FEW_POINTS, NOT_VALID = "few points", "not valid"
NO_POINTS, NO_AREA, OUTSIDE_EXTENT = "no points", "no area", "outside the extent"

_FIELDS = (
    *FOOTPRINT_FIELDS,
    Field("lod", str, "Level of detail"),
    Field("fallback", str, "Why it is simpler"),
    Field("rmse_m", float, "Fit error (m)"),
    Field("no_data", float, "Share without points (0 to 1)"),
    Field("point_count", int, "Roof points"),
    Field("volume_m3", float, "Volume (m³)"),
    Field("eave_height_m", float, "Eave height (m)"),
    Field("ridge_height_m", float, "Ridge height (m)"),
    Field("storeys", int, "Estimated storeys"),
    Field("flat_roof_m2", float, "Flat roof (m²)"),
    Field("sloped_roof_m2", float, "Sloped roof (m²)"),
    Field("outer_wall_m2", float, "Outer wall (m²)"),
    Field("party_wall_m2", float, "Party wall (m²)"),
)
# What a building has besides if its footprint was extracted.
FOUND_FIELDS = (
    BLOCK_ID,
    Field("confidence", float, "Confidence (0 to 1)"),
    Field("split_confidence", float, "Split confidence (0 to 1)"),
    Field("cut_by_edge", bool, "Cut by the survey's edge"),
)
MODELS = Product(
    "MODELS",
    Kind.SOLIDS,
    "Building models",
    "A closed solid for each building, with its measures, in the input's CRS.",
    _FIELDS,
)
SURFACES = Product(
    "SURFACES",
    Kind.SOLIDS,
    "Surfaces",
    "Each face of each solid, with its type (roof, wall or ground), slope, aspect and area.",
    (
        BUILDING_ID,
        Field("type", str, "Type"),
        Field("slope_deg", float, "Slope (°)"),
        Field("aspect_deg", float, "Aspect (° from north)"),
        Field("area_m2", float, "Area (m²)"),
        Field("party_m2", float, "Shared with a neighbour (m²)"),
        Field("ground_z", float, "Ground elevation", elevation=True),
    ),
)


@dataclass(frozen=True)
class BuildingModels(Method):
    """Builds a watertight 3D model of each building, with its true roof.

    Give it LiDAR points or a surface model, and footprints if you have them. Without footprints
    it extracts the buildings and splits rows into single houses. Every solid is checked. One that
    has too few points, or cannot be made valid, gets a simpler level of detail, and the fields
    lod and fallback say so. Open the result in a 3D map view, or save it as CityJSON or a mesh.
    """

    id = "buildingmodels"
    title = "Make 3D building models"
    module = "city.tile_models"
    products = (MODELS, DTM)
    fields = _FIELDS
    takes_surface = True
    takes_terrain = True
    neighbour_reach = 0.3

    lod: str = setting(
        LEVELS[0],
        "Level of detail",
        "2.2 has the roof's slopes and dormers. 1.3 has flat roofs that step where the height "
        "changes by a storey. 1.2 has one flat roof.",
        choices=LEVELS,
        advanced=False,
    )
    use_classes: bool = use_classes_setting()

    def extraction(self) -> ExtractBuildings:
        """How the footprints are found when none are given."""
        return ExtractBuildings(use_classes=self.use_classes)

    def margin(self) -> float:
        return self.extraction().margin()

    def cell_size(self, density: float) -> float:
        return self.extraction().cell_size(density)
