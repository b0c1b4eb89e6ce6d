import shapely
from lidar_buildings.core.model.features import Building
from lidar_buildings.core.progress import LogProgress
from lidar_buildings.core.tiling.spool import Spool
from lidar_buildings.core.tiling.stitch import Stitcher

NEAR_EDGE, ROOMY = (-15, -100, 200, 100), (-100, -100, 200, 100)


def stitched(*sightings):
    spool = Spool()
    stitcher = Stitcher(spool, margin=30)
    for window, *boxes in sightings:
        stitcher.add([Building(shapely.box(*box)) for box in boxes], window, 0)
    return [spool[place].geometry.bounds for place in stitcher.finish(LogProgress())]


def test_of_two_sightings_the_one_with_more_room_stays():
    assert stitched((NEAR_EDGE, (0, 0, 10.5, 10)), (ROOMY, (0, 0, 10, 10))) == [(0, 0, 10, 10)]


def test_a_row_that_two_windows_divide_differently_loses_no_house():
    found = stitched((NEAR_EDGE, (0, 0, 30, 10)), (ROOMY, (0, 0, 20, 10)))
    assert found == [(0, 0, 20, 10), (20, 0, 30, 10)]


def test_neighbours_from_two_windows_do_not_overlap():
    found = stitched((NEAR_EDGE, (0, 0, 10.2, 10)), (ROOMY, (10, 0, 20, 10)))
    assert found == [(0, 0, 10, 10), (10, 0, 20, 10)]
