"""The best choice between two labels for every node of a graph, as a minimum cut.

After Kolmogorov and Zabih, "What energy functions can be minimized via graph cuts?" (2004).
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

_STEPS = 1e4  # Capacities are whole numbers: this many to a unit of cost.
_DEAREST = 1e8


def best_switches(
    change: np.ndarray, one: np.ndarray, other: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """Which nodes should switch. In a tie a node stays.

    `change` is what switching adds to a node's own cost. `costs[a, b]` is that of each link from
    `one` to `other`, where a and b are 1 for an end that switches. A link that would rather have
    just one end switch is overcharged for it, so the total never rises.
    """
    count = len(change)
    change = change + np.bincount(one, costs[1, 0] - costs[0, 0], count)
    change = change + np.bincount(other, costs[1, 1] - costs[1, 0], count)
    apart = costs[0, 1] + costs[1, 0] - costs[0, 0] - costs[1, 1]
    node, source, sink, gains = np.arange(count), count, count + 1, change < 0
    start = np.r_[other, np.where(gains, source, node)]
    end = np.r_[one, np.where(gains, node, sink)]
    capacity = np.rint((np.r_[apart, np.abs(change)] * _STEPS).clip(0, _DEAREST)).astype(np.int32)
    used = capacity > 0
    ends = start[used].astype(np.int32), end[used].astype(np.int32)
    graph = csr_matrix((capacity[used], ends), (count + 2, count + 2))
    found = maximum_flow(graph, source, sink)
    flow = found.flow if hasattr(found, "flow") else found.residual  # Its name in scipy 1.8.
    spare = (graph - flow) > 0
    switches = np.zeros(count + 2, bool)
    switches[breadth_first_order(spare, source, return_predecessors=False)] = True
    return switches[:count]
