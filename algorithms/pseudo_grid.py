"""Buildings and prisms by the pseudo-grid method."""

from ..core.methods.pseudo_grid import PseudoGrid
from .base import Group
from .method_algorithm import MethodAlgorithm


class PseudoGridAlgorithm(MethodAlgorithm):
    method = PseudoGrid
    category = Group.METHODS
    keywords = "building, footprint, 3d, prism, lod1"
