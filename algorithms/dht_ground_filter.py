"""The Hermite ground filter."""

from ..core.methods.base import DTM, Product
from ..core.methods.dht_ground_filter import GROUND_MASK, DhtGroundFilter
from .host.text import tr
from .outputs import raster_styles
from .running.arrivals import Style
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class DhtGroundFilterAlgorithm(MethodAlgorithm):
    method = DhtGroundFilter
    category = Group.TERRAIN
    keywords = "dtm, dem, terrain, bare earth, ndsm, classify, dht, multiscale"
    main_products = (DTM,)

    def looks(self) -> dict[Product, Style]:
        return {GROUND_MASK: raster_styles.mask("#c9a66b", tr("Ground"))}
