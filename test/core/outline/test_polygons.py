import numpy as np
import pytest
from lidar_buildings.core.outline.polygons import bridged, without_hairlines
from shapely import Polygon, box


def test_a_hairline_spike_goes_and_a_sound_polygon_is_untouched():
    spiked = Polygon([(0, 0), (9, 0), (9, 4), (14, 4), (9, 4 + 1e-13), (9, 8), (0, 8)])
    sound = box(0.123456, 0, 5, 5)
    mended, same = without_hairlines(np.array([spiked, sound]), 1e-4)
    assert mended.equals(box(0, 0, 9, 8))
    assert same is sound


def test_parts_are_linked_across_their_gap():
    whole = bridged(np.array([box(0, 0, 4, 4), box(6, 1, 9, 3)]), 0.3)
    assert whole.geom_type == "Polygon"
    assert whole.area == pytest.approx(22 + 2 * 0.3, abs=0.05)
