"""Real installs from the package index, into places that have none of the packages."""

import subprocess
import zipfile

import pytest

pytestmark = pytest.mark.network

EXTRACT = """
import importlib.util, sys
from lidar_buildings.core import extract_buildings
assert importlib.util.find_spec("qgis") is None
print(sum(building.geometry.area for building in extract_buildings(sys.argv[1])))
"""


@pytest.fixture(scope="module")
def wheel(packaging, tmp_path_factory):
    return packaging.build_wheel(tmp_path_factory.mktemp("dist"))


def test_the_wheel_has_all_that_the_code_reads(wheel, packaging):
    files = packaging.shipped_files()
    needed = {f"lidar_buildings/{path}" for path in files if path.parts[0] in ("core", "resources")}
    with zipfile.ZipFile(wheel) as archive:
        assert needed <= set(archive.namelist())


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_core_runs_without_qgis(source, wheel, packaging, sample, sample_laz, tmp_path):
    if source == "git" and not (packaging.ROOT / ".git").exists():
        pytest.skip("this copy is not a git repository")
    target = wheel if source == "wheel" else f"git+{packaging.ROOT.as_uri()}"
    python = tmp_path / "venv" / "bin" / "python"
    subprocess.run(["/usr/bin/python3", "-m", "venv", tmp_path / "venv"], check=True)
    subprocess.run([python, "-I", "-m", "pip", "install", "--no-compile", target], check=True)
    command = [python, "-I", "-W", "error", "-c", EXTRACT, sample_laz]
    area = float(subprocess.check_output(command, cwd=tmp_path))
    assert area == pytest.approx(sum(b.geometry.area for b in sample.buildings), rel=0.1)


def test_the_plugin_installs_its_own_packages(profile, sample_laz):
    if profile.run("/usr/bin/python3", "-c", "import laspy").returncode == 0:
        pytest.skip("the system's Python already has laspy")
    profile.qgis_process("plugins", "enable", "lidar_buildings")
    extract = ["run", "lidarbuildings:extractbuildings", "--", f"INPUT={sample_laz}"]
    extract += ["OUTPUT=found.gpkg", "DTM=terrain.tif"]

    refused = profile.qgis_process(*extract)
    assert refused.returncode != 0
    assert "lidarbuildings:installpackages" in refused.stderr
    assert "Traceback" not in refused.stderr

    installed = profile.qgis_process("run", "lidarbuildings:installpackages")
    assert installed.returncode == 0, installed.stdout + installed.stderr
    (folder,) = (profile.folder / "python" / "lidar-buildings-packages").iterdir()
    assert (folder / "laspy").is_dir()
    assert not list(folder.glob("numpy*"))

    done = profile.qgis_process(*extract)
    assert done.returncode == 0, done.stderr
    assert (profile.home / "terrain.tif").exists()
