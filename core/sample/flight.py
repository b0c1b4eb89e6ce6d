"""The pulses of an oscillating scanner, flown in overlapping strips."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .plan import Town

_SWATH = 200.0  # m
_STRIP_SPACING = 165.0  # m
MAX_LEAN = math.tan(math.radians(15))  # of a pulse at the swath's edge
_OVERSHOOT = 10.0  # m; pulses that land beyond the scene may hit something in it


@dataclass(frozen=True)
class Pulses:
    """Where each would meet the bare ground, and how far it leans per metre up."""

    x: np.ndarray
    y: np.ndarray
    east: np.ndarray
    north: np.ndarray


def fly(town: Town, density: float, rng: np.random.Generator) -> Pulses:
    heading = rng.uniform(0, math.pi)
    axes = np.array(
        [[math.cos(heading), math.sin(heading)], [-math.sin(heading), math.cos(heading)]]
    )
    middle = town.size / 2
    reach = (middle + _OVERSHOOT) * np.abs(axes[0]).sum()
    first = -reach - rng.uniform(0, _STRIP_SPACING / 2)
    tracks = np.arange(first, reach + _SWATH / 2, _STRIP_SPACING)
    spacing = math.sqrt(_mean_cover(tracks, axes[1], middle) / density)
    feet, leans = [], []
    for track in tracks:
        along, across = _strip(reach, spacing, rng)
        x, y = axes.T @ [along, across + track] + middle
        wanted = np.maximum(abs(x - middle), abs(y - middle)) < middle + _OVERSHOOT
        feet.append(np.stack([x[wanted], y[wanted]]))
        leans.append(across[wanted] * (-2 * MAX_LEAN / _SWATH))
    return Pulses(*np.hstack(feet), *np.outer(axes[1], np.concatenate(leans)))


def _mean_cover(tracks: np.ndarray, across: np.ndarray, middle: float) -> float:
    """How many strips see a place in the scene, on average."""
    steps = np.linspace(-middle, middle, 60)
    offsets = np.add.outer(steps * across[0], steps * across[1]).ravel()
    return float((abs(offsets[:, None] - tracks) < _SWATH / 2).sum(axis=1).mean())


def _strip(reach: float, spacing: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Distances along and across the track: zigzag lines that bunch as the aircraft pitches."""
    per_line = _SWATH / spacing
    sweeps = np.arange(0, 2 * reach / spacing, 1 / per_line)
    along = sweeps * spacing - reach
    across = (abs(sweeps % 2 - 1) - 0.5) * _SWATH
    pitch_phase, roll_phase = rng.uniform(0, math.tau, 2)
    across += 1.5 * np.sin(along / 23 + roll_phase)
    along += 0.9 * np.sin(along / 5 + pitch_phase)
    jitter = rng.normal(0, 0.12 * spacing, (2, len(along)))
    return along + jitter[0], across + jitter[1]
