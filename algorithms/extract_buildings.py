"""The main job: points to footprints."""

from ..core.methods.base import Product
from ..core.methods.extract_buildings import SINGLE_BUILDINGS, ExtractBuildings
from .outputs.party_walls import with_party_walls
from .running.arrivals import Style
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class ExtractBuildingsAlgorithm(MethodAlgorithm):
    method = ExtractBuildings
    category = Group.BUILDINGS
    keywords = "building, footprint, outline, roof, house, detect, classify, dsm"
    takes_first_surface = True

    def define(self) -> None:
        super().define()
        # Ticked in the dialog. It has no default value, so a script gets it only by naming it.
        self.parameterDefinition(SINGLE_BUILDINGS.name).setCreateByDefault(True)

    def looks(self) -> dict[Product, Style]:
        return {SINGLE_BUILDINGS: with_party_walls}
