"""How likely a part is to be exactly one building."""

from __future__ import annotations

import numpy as np
from shapely.geometry import Polygon

from .walls import Walls


def split_confidences(parts: list[Polygon], walls: Walls, is_vouched: np.ndarray) -> np.ndarray:
    count = np.array([walls.buildings_in(walls.sheet.cells_in(part)) for part in parts])
    return np.exp(-np.abs(np.log(count + 1e-3)))
