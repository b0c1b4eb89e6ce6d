"""Buildings from planar patches."""

from ..core.methods.base import Product
from ..core.methods.planar_patches import PATCHES, PlanarPatches
from .outputs import styles
from .running.arrivals import Style
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class PlanarPatchesAlgorithm(MethodAlgorithm):
    method = PlanarPatches
    category = Group.METHODS
    keywords = "building, footprint, roof plane, alpha shape, world file"

    def looks(self) -> dict[Product, Style]:
        return {PATCHES: styles.by_plane}
