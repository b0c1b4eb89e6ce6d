"""First- and last-return surface models."""

from ..core.methods.surface_models import SurfaceModels
from .running.base import Group
from .templates.method_algorithm import MethodAlgorithm


class SurfaceModelsAlgorithm(MethodAlgorithm):
    method = SurfaceModels
    category = Group.TERRAIN
    keywords = "dsm, dem, elevation, raster, grid, first return, last return"
    main_products = SurfaceModels.products
