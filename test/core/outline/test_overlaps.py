from lidar_buildings.core.outline.overlaps import without_overlaps
from shapely import box


def test_the_larger_shape_keeps_what_is_shared():
    small, large, inner = without_overlaps([box(8, 0, 14, 5), box(0, 0, 10, 10), box(1, 1, 2, 2)])
    assert small.equals(box(10, 0, 14, 5))
    assert large.equals(box(0, 0, 10, 10))
    assert inner.is_empty


def test_equal_areas_are_settled_the_same_in_any_order():
    shapes = [box(0, 0, 10, 10), box(6, 0, 16, 10)]
    assert [shape.area for shape in without_overlaps(shapes)] == [60, 100]
    assert [shape.area for shape in without_overlaps(shapes[::-1])] == [100, 60]
