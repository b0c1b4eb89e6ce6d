from collections import Counter

import numpy as np
import pytest
import shapely
from lidar_buildings.core.solids.prisms import prism

COURTYARD = shapely.box(0, 0, 10, 8).difference(shapely.box(3, 3, 6, 5))


@pytest.mark.parametrize(
    "footprint", [COURTYARD, COURTYARD.reverse(), COURTYARD.union(shapely.box(20, 0, 22, 2))]
)
def test_a_prism_is_closed_and_faces_outward(footprint):
    edges, volume = Counter(), 0.0
    for ring in shapely.get_rings(prism(footprint, 2, 7).geoms):
        corners = shapely.get_coordinates(ring, include_z=True)
        edges.update(zip(map(tuple, corners[:-1]), map(tuple, corners[1:])))
        volume += np.cross(corners[:-1], corners[1:]).sum(axis=0) @ corners[0] / 6
    assert all(count == 1 == edges[end, start] for (start, end), count in edges.items())
    assert volume == pytest.approx(5 * footprint.area)
