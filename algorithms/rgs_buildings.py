"""Buildings by plane-fitting region growing."""

from ..core.methods.rgs_buildings import RgsBuildings
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class RgsBuildingsAlgorithm(MethodAlgorithm):
    method = RgsBuildings
    category = Group.METHODS
    keywords = "building, footprint, rgs, plane, segmentation, dsm"
