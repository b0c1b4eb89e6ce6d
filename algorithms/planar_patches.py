"""Buildings from planar patches."""

from ..core.methods.planar_patches import PlanarPatches
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class PlanarPatchesAlgorithm(MethodAlgorithm):
    method = PlanarPatches
    category = Group.METHODS
    keywords = "building, footprint, roof plane, alpha shape, world file"
