import numpy as np
import pytest
from lidar_buildings.core.detect.combined.evidence import LAYER_COUNT, gather_evidence
from lidar_buildings.core.detect.combined.roofs import WEIGHTS
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.numeric import network
from scipy import signal

LEVEL_GROUND = Raster(Grid(1.0, 0, 0, 16, 16), np.zeros((16, 16), np.float32))
SMOOTHNESS, SLOPE = 9, 11


def layers_of(x, y, z):
    points = Points.from_xyz(x, y, z)
    return gather_evidence(points, LEVEL_GROUND, has_returns=True, is_surface=False).layers


def test_the_convolution_is_scipys():
    flow = np.random.default_rng(0).normal(size=(16, 70, 50)).astype(np.float32)
    matrix, bias = layer = network._weights(WEIGHTS)["down0"]
    padded = np.pad(flow, ((0, 0), (1, 1), (1, 1)))
    expected = [signal.correlate(padded, row.reshape(16, 3, 3), "valid")[0] for row in matrix]
    expected = np.maximum(expected + bias[..., None], 0)
    found = network._convolve(layer, flow.swapaxes(0, 1)).swapaxes(0, 1)
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_a_window_gives_what_the_whole_gives_away_from_its_edge():
    evidence = np.random.default_rng(1).random((LAYER_COUNT, 16, 160), np.float32)
    whole = network.run_network(WEIGHTS, evidence, lambda: None)
    window = network.run_network(WEIGHTS, evidence[:, :, 40:], lambda: None)
    np.testing.assert_allclose(window[:, :, 48:], whole[:, :, 88:], atol=1e-4)


def test_a_steep_plane_is_smooth_and_a_crown_is_not():
    x, y, depth = np.random.default_rng(2).uniform(0, 16, (3, 3000))
    plane, crown = layers_of(x, y, 5 + 0.8 * x)[:, 1:-1, 1:-1], layers_of(x, y, 5 + depth)
    assert plane[SMOOTHNESS].min() > 1.5 > 2 * crown[SMOOTHNESS].mean()
    assert np.expm1(plane[SLOPE]) == pytest.approx(0.8, abs=0.02)


def test_evidence_ignores_the_order_of_points_of_equal_height():
    rng = np.random.default_rng(3)
    x, y, z = np.random.default_rng(4).uniform(0, 16, (3, 2000))
    order = rng.permutation(len(x))
    z = z.round()
    assert np.array_equal(layers_of(x, y, z), layers_of(x[order], y[order], z[order]))
