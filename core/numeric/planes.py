"""Least-squares planes for many groups of points at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

_PAIRS = ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2))
_TINY = 1e-12


@dataclass(frozen=True)
class Moments:
    """What a plane fit needs to know of each group. An empty group has zeros.

    Products are summed about each group's own centre, so large coordinates lose no digits.
    """

    count: np.ndarray  # (groups,)
    centre: np.ndarray  # (3, groups): x, y, z
    scatter: np.ndarray  # (6, groups): the sums of xx, xy, xz, yy, yz, zz

    @classmethod
    def of(
        cls, group: np.ndarray, x: np.ndarray, y: np.ndarray, z: np.ndarray, groups: int
    ) -> Moments:
        """`group` numbers each point's group, from 0 to `groups` - 1."""
        count = np.bincount(group, minlength=groups).astype(float)
        centre = np.array([np.bincount(group, v, groups) for v in (x, y, z)]) / count.clip(1)
        offset = [values - middle[group] for values, middle in zip((x, y, z), centre)]
        scatter = [np.bincount(group, offset[i] * offset[j], groups) for i, j in _PAIRS]
        return cls(count, centre, np.array(scatter, float))

    def merged(self, group: np.ndarray, groups: int) -> Moments:
        """The moments of larger groups; `group` numbers the one that each of these joins."""
        count = np.bincount(group, self.count, groups)
        centre = np.array([np.bincount(group, self.count * v, groups) for v in self.centre])
        centre = centre / count.clip(_TINY)
        offset = self.centre - centre[:, group]
        scatter = [
            np.bincount(group, own + self.count * offset[i] * offset[j], groups)
            for own, (i, j) in zip(self.scatter, _PAIRS)
        ]
        return Moments(count, centre, np.array(scatter, float))

    def __add__(self, other: Moments) -> Moments:
        """Each group joined with the one at the same position in `other`."""
        count = self.count + other.count
        share = other.count / count.clip(_TINY)
        step = other.centre - self.centre
        between = np.array([step[i] * step[j] for i, j in _PAIRS]) * (self.count * share)
        return Moments(count, self.centre + share * step, self.scatter + other.scatter + between)

    def __getitem__(self, which: np.ndarray) -> Moments:
        return Moments(self.count[which], self.centre[:, which], self.scatter[:, which])

    def __len__(self) -> int:
        return len(self.count)


@dataclass(frozen=True)
class Planes:
    """z = centre z + slope_x · (x - centre x) + slope_y · (y - centre y), for each group."""

    centre: np.ndarray  # (3, groups)
    slope_x: np.ndarray
    slope_y: np.ndarray
    rmse: np.ndarray  # Vertical, over the number of points.

    def __getitem__(self, which: np.ndarray) -> Planes:
        return Planes(
            self.centre[:, which], self.slope_x[which], self.slope_y[which], self.rmse[which]
        )

    def height(self, plane: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The height at each x and y of the plane whose number is given with it."""
        middle_x, middle_y, middle_z = self.centre
        return (
            middle_z[plane]
            + self.slope_x[plane] * (x - middle_x[plane])
            + self.slope_y[plane] * (y - middle_y[plane])
        )

    @property
    def stretch(self) -> np.ndarray:
        """Sloping area over area in plan; also vertical over perpendicular distance."""
        return np.sqrt(1 + self.slope_x**2 + self.slope_y**2)

    @property
    def slope_degrees(self) -> np.ndarray:
        return np.degrees(np.arctan(np.hypot(self.slope_x, self.slope_y)))

    @property
    def aspect_degrees(self) -> np.ndarray:
        """The downhill direction, clockwise from north."""
        return np.degrees(np.arctan2(-self.slope_x, -self.slope_y)) % 360


def fit_planes(moments: Moments) -> Planes:
    """Minimise vertical distances. Where points leave a direction open, the plane is level."""
    xx, xy, xz, yy, yz, zz = moments.scatter
    damping = 1e-9 * (xx + yy) + _TINY
    determinant = (xx + damping) * (yy + damping) - xy**2
    slope_x = ((yy + damping) * xz - xy * yz) / determinant
    slope_y = ((xx + damping) * yz - xy * xz) / determinant
    residual = (zz - slope_x * xz - slope_y * yz).clip(0)
    return Planes(moments.centre, slope_x, slope_y, np.sqrt(residual / moments.count.clip(1)))
