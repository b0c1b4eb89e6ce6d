"""The TIN ground filter."""

from ..core.methods.base import DTM
from ..core.methods.tin_ground_filter import TinGroundFilter
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class TinGroundFilterAlgorithm(MethodAlgorithm):
    method = TinGroundFilter
    category = Group.TERRAIN
    keywords = "dtm, dem, terrain, bare earth, ndsm, classify, axelsson"
    main_products = (DTM,)
