"""Buildings by edge detection and Hough lines."""

from ..core.methods.base import Product
from ..core.methods.edge_hough import EDGES, VEGETATION, EdgeHough
from .host.text import tr
from .outputs import raster_styles
from .running.arrivals import Style
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class EdgeHoughAlgorithm(MethodAlgorithm):
    method = EdgeHough
    category = Group.METHODS
    keywords = "building, footprint, watershed, kernel, miller, dsm"
    takes_first_surface = True

    def looks(self) -> dict[Product, Style]:
        return {
            EDGES: raster_styles.ramp(
                (-8, "#1450d8"), (-3, "#4d9bff"), (0, "#00ffffff"), (3, "#ff6a4d"), (8, "#c80f1e")
            ),
            VEGETATION: raster_styles.mask("#3fae49", tr("Vegetation")),
        }
