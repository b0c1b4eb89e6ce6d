"""The sample scene through Processing."""

from pathlib import Path

import laspy
import pytest
from qgis.core import QgsProcessingException


def test_it_needs_no_parameter_but_makes_both_outputs(run):
    made = run("samplescene", SIZE=60)
    header = laspy.read(made["POINTS"]).header
    assert header.x_max - header.x_min == pytest.approx(60, abs=3)
    assert made["REFERENCE"].featureCount() > 0
    assert header.x_min <= made["REFERENCE"].extent().xMinimum() <= header.x_max


def test_the_seed_decides_the_scene(run):
    def points(seed):
        return Path(run("samplescene", SIZE=50, DENSITY=1, SEED=seed)["POINTS"]).read_bytes()

    assert points(1) == points(1) != points(2)


def test_too_many_points_are_refused(run):
    with pytest.raises(QgsProcessingException, match="lower .*SIZE.* or .*DENSITY"):
        run("samplescene", SIZE=4000, DENSITY=100)
