"""From LAS point records to metres and tags."""

from __future__ import annotations

import laspy
import numpy as np

from ..crs.frame import Frame
from ..model.points import HIGH_NOISE, LOW_NOISE
from .packed import make_tags

FIRST_MODERN_FORMAT = 6


def coordinates(
    records: laspy.ScaleAwarePointRecord, frame: Frame, z_unit: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    with np.errstate(over="ignore"):  # A damaged scale; such points are dropped later.
        x, y, z = (records.array[name] * scale for name, scale in zip("XYZ", records.scales))
        for values, offset in zip((x, y, z), records.offsets):
            values += offset
        z *= z_unit
        return (*frame.to_metres(x, y), z)


def tags(records: laspy.ScaleAwarePointRecord) -> np.ndarray:
    """Classes and returns. A return number of 0 is 1 of 1, and one past its count is the last."""
    count, number = _returns_by_byte(records)
    count = np.where(number == 0, 1, np.maximum(count, number))
    returns = make_tags(0, count, np.maximum(number, 1)).take(records.array["bit_fields"])
    return returns | make_tags(np.asarray(records.classification), 0, 0)


def return_tally(records: laspy.ScaleAwarePointRecord) -> np.ndarray:
    """How many points claim each count (the row) and number (the column), as the file has them."""
    count, number = _returns_by_byte(records)
    by_byte = np.bincount(records.array["bit_fields"], minlength=256)
    return np.bincount(count * 16 + number, by_byte, 256).reshape(16, 16)


def is_flagged(records: laspy.ScaleAwarePointRecord) -> np.ndarray:
    """The points that the supplier marked as noise or withheld."""
    return is_noise_class(np.array(records.classification)) | np.array(records.withheld, bool)


def is_noise_class(classes: np.ndarray) -> np.ndarray:
    return (classes == LOW_NOISE) | (classes == HIGH_NOISE)


def _returns_by_byte(records: laspy.ScaleAwarePointRecord) -> tuple[np.ndarray, np.ndarray]:
    """The count and the number that each value of the byte of returns stands for."""
    bits = 4 if records.point_format.id >= FIRST_MODERN_FORMAT else 3
    byte = np.arange(256)
    return (byte >> bits) % (1 << bits), byte % (1 << bits)
