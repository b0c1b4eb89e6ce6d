"""Which extracted building is which reference building."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..methods.evaluate import MERGED, MISSED, ONE_TO_ONE, SPLIT
from ..numeric.groups import components
from .objects import Objects
from .overlay import Overlaps

_HALF = 0.5 - 1e-7  # Exactly half counts, whatever the rounding.
NO_MATCH = -1


@dataclass(frozen=True)
class Side:
    """How each building of one layer fares against the other layer."""

    objects: Objects
    covered: np.ndarray  # m² under the other layer
    confirmed: np.ndarray  # Whether that is half of it or more: found, or true.
    match: np.ndarray  # The number of its match, or NO_MATCH.

    def tally(self, least: float = 0.0, below: float = np.inf) -> tuple[int, int]:
        """How many buildings of a size in m² are confirmed, and how many there are."""
        areas = self.objects.areas.round(4)
        chosen = self.objects.counted & (areas >= least) & (areas < below)
        return int(self.confirmed[chosen].sum()), int(chosen.sum())


@dataclass(frozen=True)
class Matching:
    """A match is a group of found reference buildings and the extracted ones that lie on them."""

    extracted: Side
    reference: Side
    status: np.ndarray  # Of each reference building.
    count: int


def match_objects(extracted: Objects, reference: Objects, overlaps: Overlaps) -> Matching:
    extracted_cover = np.bincount(overlaps.extracted, overlaps.areas, len(extracted))
    reference_cover = np.bincount(overlaps.reference, overlaps.areas, len(reference))
    found = reference_cover >= _HALF * reference.areas

    # Two buildings belong together if they share half of the smaller one. A found building
    # always belongs with the one that covers most of it.
    smaller = np.minimum(extracted.areas[overlaps.extracted], reference.areas[overlaps.reference])
    linked = overlaps.areas >= _HALF * smaller
    by_size = np.argsort(-overlaps.areas, kind="stable")
    linked[by_size[np.unique(overlaps.reference[by_size], return_index=True)[1]]] = True
    linked &= (found & reference.counted)[overlaps.reference]
    from_extracted, to_reference = overlaps.extracted[linked], overlaps.reference[linked]

    status = np.where(found, ONE_TO_ONE, MISSED).astype(object)
    status[to_reference[np.bincount(to_reference)[to_reference] > 1]] = SPLIT
    status[to_reference[np.bincount(from_extracted)[from_extracted] > 1]] = MERGED

    total = len(extracted) + len(reference)
    group = components(from_extracted, len(extracted) + to_reference, total)
    numbers, link_match = np.unique(group[from_extracted], return_inverse=True)
    extracted_match = np.full(len(extracted), NO_MATCH)
    reference_match = np.full(len(reference), NO_MATCH)
    extracted_match[from_extracted] = reference_match[to_reference] = link_match
    true = extracted_cover >= _HALF * extracted.areas
    return Matching(
        Side(extracted, extracted_cover, true, extracted_match),
        Side(reference, reference_cover, found, reference_match),
        status,
        len(numbers),
    )
