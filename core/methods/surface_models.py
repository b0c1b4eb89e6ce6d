"""First- and last-return surface models."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import setting
from .base import Kind, Method, Product, round_cell_size

FIRST_DSM = Product(
    "FIRST_DSM",
    Kind.ELEVATION,
    "First-return surface",
    "The highest first return in each cell: roofs and tree tops.",
)
LAST_DSM = Product(
    "LAST_DSM",
    Kind.ELEVATION,
    "Last-return surface",
    "The lowest last return in each cell: roofs, and the ground where pulses pass the trees.",
)


@dataclass(frozen=True)
class SurfaceModels(Method):
    """Grids the points into two surface models, of the first and of the last returns.

    Small gaps between points are filled. Water and other wide gaps stay no-data. Use the
    surfaces to look at a survey, or as the input of the algorithms that take a DSM.
    """

    id = "surfacemodels"
    title = "Surface models"
    module = "ground.surface_models"
    products = (FIRST_DSM, LAST_DSM)

    max_gap: float | None = setting(
        None,
        "Widest gap to fill",
        "Wider gaps stay no-data, and 0 fills none. Unset: four times the spacing of the pulses.",
        kind=float,
        unit="m",
        minimum=0,
        maximum=50,
    )

    def margin(self) -> float:
        return 32.0 + (self.max_gap or 0.0)

    def cell_size(self, density: float) -> float:
        return round_cell_size(max(0.5, 1.2 * density**-0.5))
