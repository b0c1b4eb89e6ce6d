"""Chapter 3 of the thesis: the vegetation mask and the rotating kernel."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

DIRECTIONS = ((0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1))
KERNEL_REACH = 2  # Cells beyond the one of interest.


def vegetation_mask(penetration: np.ndarray, radius: int, depth: float) -> np.ndarray:
    """Section 3.1: where first minus last return averages `depth` or more within `radius` cells."""
    # Whole millimetres sum exactly, so a cell at the threshold is the same in every tile.
    total = np.rint(1000 * np.nan_to_num(penetration)).astype(float)
    box = np.ones(2 * radius + 1)
    for axis in (0, 1):
        total = ndimage.correlate1d(total, box, axis, mode="nearest")
    return total >= 1000 * depth * len(box) ** 2


def erode_vegetation(vegetation: np.ndarray, radius: int) -> np.ndarray:
    """Section 5.4: give back the roof edges that lie near the rim of the mask."""
    return ndimage.minimum_filter(vegetation, 2 * radius + 1)


def rotating_kernel(surface: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Section 3.2: in how many of eight directions each cell is a maximum, and a minimum.

    The kernel is the cell and the next two. It counts if it spans more than `step`.
    """
    padded = np.pad(surface, KERNEL_REACH, constant_values=np.nan)
    maxima, minima = np.zeros((2, *surface.shape), np.int8)
    for down, across in DIRECTIONS:
        near = shifted(padded, KERNEL_REACH, down, across)
        far = shifted(padded, KERNEL_REACH, 2 * down, 2 * across)
        lowest, highest = np.fmin(near, far), np.fmax(near, far)
        maxima += (surface > highest) & (surface - lowest > step)
        minima += (surface < lowest) & (highest - surface > step)
    return maxima, minima


def detect_edges(surface: np.ndarray, vegetation: np.ndarray, step: float) -> np.ndarray:
    """Maxima less minima outside vegetation: positive on top of a wall, negative at its foot."""
    maxima, minima = rotating_kernel(surface, step)
    return np.where(vegetation, np.int8(0), maxima - minima)


def shifted(padded: np.ndarray, pad: int, down: int, across: int) -> np.ndarray:
    """For each cell inside the padding, the value so many rows and columns away."""
    rows, columns = padded.shape
    return padded[pad + down : rows - pad + down, pad + across : columns - pad + across]
