"""Loads the checkout as the package `lidar_buildings`, whatever its folder is called."""

import importlib.util
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

_spec = importlib.util.spec_from_file_location(
    "lidar_buildings", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["lidar_buildings"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["lidar_buildings"])


@pytest.fixture(scope="session")
def real_data():
    """The folder of real surveys that may lie beside the checkout."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real surveys are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def sample():
    """A small simulated survey, with its true buildings."""
    from lidar_buildings.core.methods.sample_scene import SampleScene
    from lidar_buildings.core.sample.survey import simulate

    return simulate(SampleScene(size=120))


@pytest.fixture(scope="session")
def sample_laz(sample, tmp_path_factory):
    """The points of `sample` in a file, which tests must not change."""
    from lidar_buildings.core.sample.survey import write_points

    path = tmp_path_factory.mktemp("sample") / "sample.laz"
    write_points(sample.points, path)
    return path


@pytest.fixture(scope="session")
def examples():
    """The code blocks of the scripting page, by the heading that they stand under."""
    sections = (ROOT / "docs" / "scripting.md").read_text("utf-8").split("\n## ")
    return {
        section.partition("\n")[0]: re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
        for section in sections
    }
