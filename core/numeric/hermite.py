"""The discrete Hermite transform (DHT): analysis, synthesis, pyramid and rotation.

Equation numbers are those of Silván-Cárdenas and Wang, "Extraction of Buildings Footprint from
LiDAR Altimetry Data with the Hermite Transform". `order` is their N. Coefficient `[n, m]` is of
order n along x (the columns) and m along y (the rows).
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

Pair = tuple[int, int]


@functools.cache
def hermite_filter(order: int, n: int) -> tuple[float, ...]:
    """The analysis function b_n (eq. 2): n half-differences and `order` - n half-sums."""
    taps = np.array([math.sqrt(math.comb(order, n))])
    for pair in [(-0.5, 0.5)] * n + [(0.5, 0.5)] * (order - n):
        taps = np.convolve(taps, pair)
    return tuple(taps.tolist())


@dataclass(frozen=True)
class Transform:
    """The DHT of images of one shape, whose first row and column are `origin` on a lattice.

    Windows lie at multiples of `step` on that lattice, so overlapping images share their
    coefficients. Every window that touches the image is kept, which makes synthesis exact up to
    the border; beyond it the image repeats its edge.
    """

    shape: Pair
    order: int
    step: int = 2
    origin: Pair = (0, 0)

    def coefficient(self, image: np.ndarray, n: int, m: int) -> np.ndarray:
        """One coefficient of every window (eq. 1)."""
        return self._filter(self._filter(image, m, axis=0), n, axis=1)

    def low_pass_and_gradient(self, image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Coefficient `[0, 0]`, and the magnitude g of the two of first order."""
        smooth = self._filter(image, 0, axis=0)
        across, up = self._filter(smooth, 1, axis=1), self.coefficient(image, 0, 1)
        return self._filter(smooth, 0, axis=1), np.sqrt(across * across + up * up)

    def analyse(self, image: np.ndarray) -> np.ndarray:
        """All coefficients, indexed `[n, m, row, column]`."""
        orders = range(self.order + 1)
        along_y = [self._filter(image, m, axis=0) for m in orders]
        return np.array([[self._filter(rows, n, axis=1) for rows in along_y] for n in orders])

    def expand(self, coefficient: np.ndarray, n: int = 0, m: int = 0) -> np.ndarray:
        """What one coefficient of every window adds to the image (a term of eq. 3)."""
        return self._spread(self._spread(coefficient, n, axis=1), m, axis=0)

    def synthesise(self, coefficients: np.ndarray) -> np.ndarray:
        """The image that has these coefficients (eq. 3)."""
        pairs = np.ndindex(coefficients.shape[:2])
        return np.sum([self.expand(coefficients[n, m], n, m) for n, m in pairs], axis=0)

    def detail(self, image: np.ndarray, low_pass: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """The synthesis of all coefficients but `[0, 0]`, from the `kept` windows only.

        A window's coefficients together give back the image under it, so none need be computed.
        """
        weight = kept.astype(image.dtype)
        return image * self.expand(weight) - self.expand(weight * low_pass)

    def centred(self, coefficient: np.ndarray) -> np.ndarray:
        """At step 1, the windows that are centred on the image's own cells."""
        rim = self.order // 2
        return coefficient[..., rim : rim + self.shape[0], rim : rim + self.shape[1]]

    def coarser(self, order: int, step: int) -> Transform:
        """The transform of this one's low-pass."""
        (row, _, rows), (column, _, columns) = self._windows(0), self._windows(1)
        return Transform((rows, columns), order, step, (row, column))

    def _windows(self, axis: int) -> tuple[int, int, int]:
        """The first window's number, the cells of it before the image, and the window count."""
        start, half = self.origin[axis], self.order // 2
        first = -((self.order - half - start) // self.step)
        last = (start + self.shape[axis] - 1 + half) // self.step
        return first, start - (first * self.step - half), last - first + 1

    def _filter(self, values: np.ndarray, n: int, axis: int) -> np.ndarray:
        _, before, count = self._windows(axis)
        span = (count - 1) * self.step + 1
        padded = values.take(np.arange(span + self.order) - before, axis, mode="clip")
        taps = hermite_filter(self.order, n)
        result = taps[0] * padded[_along(axis, 0, span, self.step)]
        for offset, tap in enumerate(taps[1:], start=1):
            result += tap * padded[_along(axis, offset, span, self.step)]
        return result

    def _spread(self, values: np.ndarray, n: int, axis: int) -> np.ndarray:
        _, before, count = self._windows(axis)
        span = (count - 1) * self.step + 1
        shape = list(values.shape)
        shape[axis] = span + self.order
        padded = np.zeros(shape, values.dtype)
        for offset, tap in enumerate(hermite_filter(self.order, n)):
            padded[_along(axis, offset, span, self.step)] += self.step * tap * values
        return padded[_along(axis, before, self.shape[axis], 1)]


def _along(axis: int, start: int, span: int, step: int) -> tuple[slice, ...]:
    return (slice(None),) * axis + (slice(start, start + span, step),)


def pyramid(shape: Pair, levels: int, origin: Pair = (0, 0)) -> list[Transform]:
    """The multiscale DHT: each level transforms the low-pass of the one before.

    With orders 2, 6, 6... the smoothing doubles its width exactly from level to level.
    """
    transforms = [Transform(shape, order=2, step=1, origin=origin)]
    while len(transforms) < levels:
        transforms.append(transforms[-1].coarser(order=6, step=2))
    return transforms


def analyse_pyramid(image: np.ndarray, transforms: Sequence[Transform]) -> list[np.ndarray]:
    """The coefficients of each level."""
    levels = []
    for transform in transforms:
        levels.append(transform.analyse(image))
        image = levels[-1][0, 0]
    return levels


def synthesise_pyramid(levels: Sequence[np.ndarray], transforms: Sequence[Transform]) -> np.ndarray:
    """The image from the coarsest low-pass and the detail of every level."""
    image = levels[-1][0, 0]
    for coefficients, transform in zip(reversed(levels), reversed(transforms)):
        image = transform.synthesise(coefficients) + transform.expand(image - coefficients[0, 0])
    return image


def rotation_matrix(n: int, angle: np.ndarray | float) -> np.ndarray:
    """The generalised binomial filters A[m, k] of order n (eq. 5), for each angle.

    Row m holds the coefficients of (s + c·t)^(n-m) · (c - s·t)^m as a polynomial in t.
    """
    c, s = np.cos(angle), np.sin(angle)
    matrix = np.zeros((n + 1, n + 1, *np.shape(angle)))
    for m in range(n + 1):
        for i, j in np.ndindex(n - m + 1, m + 1):
            ways = math.comb(n - m, i) * math.comb(m, j) * (-1) ** j
            matrix[m, i + j] += ways * c ** (i + m - j) * s ** (n - m - i + j)
    return matrix


def rotate(coefficients: np.ndarray, angle: np.ndarray | float) -> np.ndarray:
    """The coefficients in axes turned by `angle` (eq. 4).

    Only total orders up to N are complete and can be rotated; the others come back as zero.
    """
    rotated = np.zeros_like(coefficients)
    for n in range(len(coefficients)):
        matrix = rotation_matrix(n, angle)
        for m, k in np.ndindex(n + 1, n + 1):
            scale = math.sqrt(math.comb(n, m) / math.comb(n, k))
            rotated[n - m, m] += scale * matrix[m, k] * coefficients[k, n - k]
    return rotated


def gradient_angle(coefficients: np.ndarray) -> np.ndarray:
    """The rotation that puts the whole gradient into coefficient `[1, 0]`."""
    return np.arctan2(coefficients[0, 1], coefficients[1, 0])


def residual_energy(coefficients: np.ndarray) -> np.ndarray:
    """The energy that a pattern varying only along the gradient cannot explain (eq. 11).

    Rotation keeps the energy of each order, so only the coefficient along the gradient is rotated.
    """
    angle = gradient_angle(coefficients)
    c, s = np.cos(angle), np.sin(angle)
    energy = np.zeros_like(angle)
    for n in range(2, len(coefficients)):
        along = np.zeros_like(angle)
        for k in range(n + 1):
            energy += coefficients[k, n - k] ** 2
            along += math.sqrt(math.comb(n, k)) * c**k * s ** (n - k) * coefficients[k, n - k]
        energy -= along**2
    return np.maximum(energy, 0)
