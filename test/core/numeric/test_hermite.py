"""The transform against the paper's equations."""

import math

import numpy as np
import pytest
from lidar_buildings.core.numeric import hermite
from lidar_buildings.core.numeric.hermite import Transform

ORDERS = (2, 4, 6, 8)


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def test_the_filters_of_order_two_are_the_binomial_ones():
    filters = [hermite.hermite_filter(2, n) for n in range(3)]
    root = math.sqrt(2)
    assert 4 * np.array(filters) == pytest.approx(
        np.array([[1, 2, 1], [-root, 0, root], [1, -2, 1]])
    )


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize(
    "shape, origin", [((13, 18), (0, 0)), ((12, 7), (-3, 5)), ((1, 2), (1, 1))]
)
def test_synthesis_returns_the_image_up_to_its_border(order, step, shape, origin):
    image, transform = noise(shape), Transform(shape, order, step, origin)
    assert np.abs(transform.synthesise(transform.analyse(image)) - image).max() < 1e-13


def test_the_pyramid_returns_the_image():
    image = noise((37, 50))
    transforms = hermite.pyramid(image.shape, 5, origin=(11, -6))
    levels = hermite.analyse_pyramid(image, transforms)
    assert np.abs(hermite.synthesise_pyramid(levels, transforms) - image).max() < 1e-13


def test_overlapping_images_share_their_coefficients():
    image = noise((40, 40))
    whole, part = Transform((40, 40), 6), Transform((29, 33), 6, origin=(11, 7))
    row, column = np.subtract(part.coarser(6, 2).origin, whole.coarser(6, 2).origin)
    shared = whole.analyse(image)[..., row:, column:][..., 3:, 3:]
    assert part.analyse(image[11:, 7:])[..., 3:, 3:] == pytest.approx(shared)


@pytest.mark.parametrize("order, step", [(2, 1), (6, 2)])
def test_the_short_cuts_equal_the_full_transform(order, step):
    image, transform = noise((15, 20)), Transform((15, 20), order, step, (3, 2))
    coefficients = transform.analyse(image)
    low_pass, gradient = transform.low_pass_and_gradient(image)
    assert gradient == pytest.approx(np.hypot(coefficients[1, 0], coefficients[0, 1]))

    kept = noise(low_pass.shape, seed=1) > 0
    coefficients *= kept
    coefficients[0, 0] = 0
    assert transform.detail(image, low_pass, kept) == pytest.approx(
        transform.synthesise(coefficients)
    )


@pytest.mark.parametrize("angle", [0, 0.3, math.pi / 2, 2.5, -1])
def test_the_rotation_matrices_are_the_papers(angle):
    c, s = math.cos(angle), math.sin(angle)
    printed = [
        [[s, c], [c, -s]],
        [[s**2, 2 * s * c, c**2], [s * c, c**2 - s**2, -s * c], [c**2, -2 * s * c, s**2]],
        [
            [s**3, 3 * s**2 * c, 3 * s * c**2, c**3],
            [s**2 * c, -(s**3) + 2 * s * c**2, -2 * s**2 * c + c**3, -s * c**2],
            [s * c**2, -2 * s**2 * c + c**3, s**3 - 2 * s * c**2, s**2 * c],
            [c**3, -3 * s * c**2, 3 * s**2 * c, -(s**3)],
        ],
    ]
    s3c, sc3, s2c2 = s**3 * c, s * c**3, s**2 * c**2
    printed.append(
        [
            [s**4, 4 * s3c, 6 * s2c2, 4 * sc3, c**4],
            [s3c, -(s**4) + 3 * s2c2, -3 * s3c + 3 * sc3, -3 * s2c2 + c**4, -sc3],
            [s2c2, -2 * s3c + 2 * sc3, s**4 - 4 * s2c2 + c**4, 2 * s3c - 2 * sc3, s2c2],
            [sc3, -3 * s2c2 + c**4, 3 * s3c - 3 * sc3, -(s**4) + 3 * s2c2, -s3c],
            [c**4, -4 * sc3, 6 * s2c2, -4 * s3c, s**4],  # The paper misprints 6s²c⁴.
        ]
    )
    for n, matrix in enumerate(printed, start=1):
        assert hermite.rotation_matrix(n, angle) == pytest.approx(np.array(matrix))


@pytest.mark.parametrize("order", ORDERS)
def test_residual_energy_is_that_of_the_fully_rotated_transform(order):
    coefficients = Transform((9, 8), order).analyse(noise((9, 8)))
    rotated = hermite.rotate(coefficients, hermite.gradient_angle(coefficients))
    assert np.abs(rotated[0, 1]).max() < 1e-12
    assert rotated[1, 0] == pytest.approx(np.hypot(coefficients[1, 0], coefficients[0, 1]))
    energy = sum(rotated[i - j, j] ** 2 for i in range(2, order + 1) for j in range(1, i + 1))
    assert hermite.residual_energy(coefficients) == pytest.approx(energy, abs=1e-12)


def inner_energy(image, order):
    transform = Transform(image.shape, order, step=1)
    rim = order // 2
    return transform.centred(hermite.residual_energy(transform.analyse(image)))[rim:-rim, rim:-rim]


@pytest.mark.parametrize("order", ORDERS)
def test_no_plane_has_residual_energy(order):
    y, x = np.indices((14, 14))
    for a, b, c in noise((10, 3)) * (2, 2, 100):
        assert inner_energy(a * x + b * y + c, order).max() < 1e-20


def test_a_straight_wall_has_no_energy_and_a_saddle_has_its_twist():
    y, x = np.indices((9, 9)) - 4.0
    assert inner_energy(10.0 * (x > 0), 2).max() < 1e-12
    # Along the x axis the gradient of xy points north, and all of coefficient [1, 1] = 1/2 is left.
    assert inner_energy(x * y, 2)[3] == pytest.approx(0.25)
