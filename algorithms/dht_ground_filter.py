"""The Hermite ground filter."""

from ..core.methods.base import DTM
from ..core.methods.dht_ground_filter import GROUND_MASK, DhtGroundFilter
from . import raster_styles
from .base import Group
from .method_algorithm import MethodAlgorithm


class DhtGroundFilterAlgorithm(MethodAlgorithm):
    method = DhtGroundFilter
    category = Group.TERRAIN
    keywords = "dtm, dem, terrain, bare earth, ndsm, classify, dht, multiscale"
    main_products = (DTM,)
    looks = {GROUND_MASK: raster_styles.mask("#c9a66b", "Ground")}
