"""Return numbers that say nothing or cannot be true never reach a method."""

import numpy as np
import pytest
from lidar_buildings.core import run

EAST, NORTH = 3815 * 131.072, 43488 * 131.072  # The corner of a block.


def wood(length=100, width=100):
    """Level ground, a third of it under crowns that give one to three earlier returns."""
    random = np.random.default_rng(0)
    x, y = random.uniform(0, (length, width), (2 * length * width, 2)).T
    count = np.where(np.sin(x / 4) * np.sin(y / 4) > 0.2, random.integers(2, 5, len(x)), 1)
    pulse = np.repeat(np.arange(len(x)), count)
    number = np.arange(len(pulse)) - (np.cumsum(count) - count)[pulse] + 1
    z = 100 + (count[pulse] - number) * random.uniform(1, 1.3, len(pulse))
    return x[pulse] + EAST, y[pulse] + NORTH, z, number, count[pulse]


def shuffled(number, count):
    order = np.random.default_rng(1).permutation(len(number))
    return number[order], count[order]


SPOILERS = {
    "1 of 4": (lambda n, c: (1, 4), "no last"),
    "2 of 2": (lambda n, c: (2, 2), "no first"),
    "2 of 3": (lambda n, c: (2, 3), "on the ground"),
    "zeros": (lambda n, c: (0, 0), "zero"),
    "no counts": (lambda n, c: (n, 0), "zero"),
    "no numbers": (lambda n, c: (0, c), "zero"),
    "counted from zero": (lambda n, c: (n - 1, c), "zero"),
    "counts of one": (lambda n, c: (n, 1), "exceed"),
    "counts of five": (lambda n, c: (n, 5), "no last"),
    "swapped": (lambda n, c: (c, n), "exceed"),
    "from the ground up": (lambda n, c: (c + 1 - n, c), "on the ground"),
    "shuffled": (shuffled, "on the ground"),
    "random": (lambda n, c: np.random.default_rng(2).integers(1, 6, (2, len(n))), "exceed"),
}


@pytest.fixture
def tile_of(roofs, messages):
    def read(source):
        tiles = []
        run(source, roofs(level=200, spy=tiles.append), progress=messages)
        said = [line for line in messages.infos + messages.warnings if "set aside" in line]
        return tiles[0], said

    return read


@pytest.fixture
def write(write_las):
    def write(name, x, y, z, number, count, **more):
        return write_las(name, x, y, z, return_number=number, number_of_returns=count, **more)

    return write


def test_true_returns_are_kept(write, tile_of):
    *_, number, count = points = wood()
    tile, said = tile_of(write("a.las", *points))
    assert tile.has_returns and not said
    assert np.count_nonzero(~tile.points.is_last) == np.count_nonzero(number < count)


@pytest.mark.parametrize("kind", SPOILERS)
def test_false_returns_are_set_aside_with_the_reason(write, tile_of, kind):
    x, y, z, number, count = wood()
    spoil, reason = SPOILERS[kind]
    path = write("a.las", x, y, z, *spoil(number, count), point_format=1, classification=5)
    tile, (said,) = tile_of(path)
    assert not tile.has_returns and reason in said
    assert tile.points.is_last.all() and tile.points.is_first.all()
    assert set(tile.points.classification) == {5}


def test_only_the_first_returns_were_kept(write, tile_of):
    points = wood()
    tile, (said,) = tile_of(write("a.las", *(column[points[3] == 1] for column in points)))
    assert tile.points.is_last.all() and "no last" in said


@pytest.mark.parametrize("kind", ["1 of 4", "shuffled", "single"])
@pytest.mark.parametrize("files", [1, 2])
def test_a_fault_in_part_of_a_survey_leaves_the_rest(write, tile_of, tmp_path, files, kind):
    x, y, z, number, count = wood(650, 40)
    is_bad = x < EAST + 160
    spoil = (lambda n, c: (1, 1)) if kind == "single" else SPOILERS[kind][0]
    number[is_bad], count[is_bad] = spoil(number[is_bad], count[is_bad])
    parts = {"all.las": x > 0} if files == 1 else {"bad.las": is_bad, "good.las": ~is_bad}
    for name, part in parts.items():
        write(name, *(column[part] for column in (x, y, z, number, count)))
    tile, said = tile_of(tmp_path)
    east = tile.points.x - tile.points.x.min()
    assert tile.has_returns and tile.points.is_last[east < 160].all()
    far = x > x.min() + 400
    assert np.sum(~tile.points.is_last[east > 400]) == np.sum(number[far] < count[far])
    assert said and all("% of the points" in line for line in said)
    assert "good.las" not in said[0] and (files == 1 or kind == "shuffled" or "bad.las" in said[0])


def test_a_survey_of_single_returns_has_nothing_to_set_aside(write, tile_of):
    tile, said = tile_of(write("a.las", *wood()[:3], 1, 1))
    assert not tile.has_returns and not said
