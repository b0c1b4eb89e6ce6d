"""Buildings by the energy of the rotated Hermite transform."""

from ..core.methods.base import Product
from ..core.methods.dht_buildings import ENERGY, DhtBuildings
from .outputs import raster_styles
from .running.arrivals import Style
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class DhtBuildingsAlgorithm(MethodAlgorithm):
    method = DhtBuildings
    category = Group.METHODS
    keywords = "building, footprint, dht, transform, dsm"

    def looks(self) -> dict[Product, Style]:
        return {
            ENERGY: raster_styles.ramp(
                (0, "#30123b"),
                (0.05, "#3e7fe8"),
                (0.15, "#f2f2e6"),
                (0.5, "#8fce5a"),
                (2, "#1a7a34"),
            )
        }
