"""The main job: points to footprints."""

from ..core.methods.extract_buildings import ExtractBuildings
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class ExtractBuildingsAlgorithm(MethodAlgorithm):
    method = ExtractBuildings
    category = Group.BUILDINGS
    keywords = "building, footprint, outline, roof, house, detect, classify, dsm"
    takes_first_surface = True
