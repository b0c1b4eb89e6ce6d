import numpy as np
import pytest
from lidar_buildings.core.detect.edge_hough.edges import (
    detect_edges,
    erode_vegetation,
    rotating_kernel,
    vegetation_mask,
)


def profile(*heights):
    return np.tile(np.array(heights, np.float32), (9, 1))


def test_three_directions_cross_a_step():
    maxima, minima = rotating_kernel(profile(0, 0, 0, 0, 5, 5, 5, 5), 2)
    assert maxima[4].tolist() == [0, 0, 0, 0, 3, 0, 0, 0]
    assert minima[4].tolist() == [0, 0, 0, 3, 0, 0, 0, 0]


def test_the_edge_is_two_cells_thick_under_a_rising_roof():
    maxima, _ = rotating_kernel(profile(0, 0, 0, 5, 5.5, 6, 6.5, 7), 2)
    assert maxima[4].tolist() == [0, 0, 0, 3, 3, 0, 0, 0]


def test_a_corner_counts_five_and_a_mast_eight():
    surface = np.zeros((12, 12), np.float32)
    surface[7:, 7:] = surface[3, 3] = 5
    maxima, _ = rotating_kernel(surface, 2)
    assert (maxima[7, 7], maxima[3, 3]) == (5, 8)
    assert rotating_kernel(-surface, 2)[1][3, 3] == 8


@pytest.mark.parametrize(
    "surface", [profile(0, 0, 0, 2, 2, 2), profile(9, 9, 9, np.nan, np.nan, np.nan)]
)
def test_a_low_step_or_the_end_of_the_data_is_no_edge(surface):
    assert not np.any(rotating_kernel(surface, 2))


def test_edges_are_maxima_less_minima_outside_vegetation():
    surface = profile(0, 0, 0, 5, 5, 5, 5, 0, 0, 0)
    vegetation = np.indices(surface.shape)[1] > 5
    assert detect_edges(surface, vegetation, 2)[4].tolist() == [0, 0, -3, 3, 0, 0, 0, 0, 0, 0]


def test_the_mean_drops_a_roof_edge_and_keeps_a_crown():
    penetration = np.zeros((30, 30))
    penetration[:, 3] = 6
    penetration[10:19, 15:24] = 6
    mask = vegetation_mask(penetration, 3, 1)
    assert not mask[:, :10].any()
    assert mask[14].nonzero()[0].tolist() == list(range(13, 26))
    assert erode_vegetation(mask, 2)[14].nonzero()[0].tolist() == list(range(15, 24))


def test_a_mean_of_exactly_one_metre_is_vegetation():
    assert vegetation_mask(np.full((9, 9), 1.0), 3, 1).all()
    assert not vegetation_mask(np.full((9, 9), 0.99), 3, 1).any()
