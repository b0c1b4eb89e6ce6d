"""Buildings and prisms by the pseudo-grid method."""

from ..core.methods.pseudo_grid import PseudoGrid
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class PseudoGridAlgorithm(MethodAlgorithm):
    method = PseudoGrid
    category = Group.METHODS
    keywords = "building, footprint, 3d, prism, lod1"
