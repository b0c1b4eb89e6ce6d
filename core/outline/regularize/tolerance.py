"""Every threshold of regularisation, as a multiple of one length."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tolerance:
    """Costs are squared distances from the walls, integrated along the outline (m³)."""

    metres: float
    # A traced roof is blurred, so its steps look like slants and curves and those cost more.
    blurred: bool = False

    @classmethod
    def for_spacing(cls, spacing: float) -> Tolerance:
        """Below the floor, dense surveys show gutters and shrubs, not more of the building."""
        return cls(max(0.9, 0.45 + 0.9 * spacing), blurred=True)

    @property
    def corner_cost(self) -> float:
        """A corner must lower the misfit by this much."""
        return 0.35 * self.metres**3

    @property
    def slant_cost(self) -> float:
        """And a wall that leaves its building's directions, by this much more."""
        return (1.4 if self.blurred else 0.8) * self.metres**3

    @property
    def arc_cost(self) -> float:
        return (6.0 if self.blurred else 3.0) * self.corner_cost

    @property
    def slack(self) -> float:
        """An RMS shift that is worth a right angle, however long the wall."""
        return 0.16 * self.metres

    @property
    def shortest_wall(self) -> float:
        return 0.6 * self.metres

    @property
    def rounding(self) -> float:
        """How far along each wall a traced corner is blunted."""
        return 0.5 * self.metres

    @property
    def plain(self) -> float:
        """For Douglas-Peucker, on what cannot be regularised."""
        return 0.6 * self.metres

    @property
    def hairline(self) -> float:
        return 1e-4 * self.metres

    @property
    def corner_reach(self) -> float:
        """How far a corner may lie from the outline."""
        return 2.0 * self.metres
