import re
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path, PurePosixPath

from lidar_buildings.algorithms.packages import PACKAGES


def test_the_zip_meets_the_plugin_repositorys_rules(plugin_zip, packaging):
    with zipfile.ZipFile(plugin_zip) as archive:
        names = archive.namelist()
    paths = [PurePosixPath(name) for name in names]
    assert plugin_zip.stat().st_size < 25e6
    assert {path.parts[0] for path in paths} == {"lidar_buildings"}
    assert not [name for name in names if re.search(r"/(\.|__pycache__|test/|scripts/)", name)]
    assert not {path.suffix for path in paths} & {".pyc", ".so", ".dll", ".exe", ".sh", ".bat"}
    for name in ("__init__.py", "metadata.txt", "LICENSE", packaging.metadata()["icon"]):
        assert f"lidar_buildings/{name}" in names


def test_bandit_finds_nothing(profile):
    command = [sys.executable, "-m", "bandit", "--quiet", "--recursive", "--ignore-nosec", "."]
    done = subprocess.run(command, cwd=profile.plugins, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_plugin_and_the_wheel_declare_the_same(packaging):
    project = (packaging.ROOT / "pyproject.toml").read_text()
    metadata = packaging.metadata()
    assert f'\nversion = "{metadata["version"]}"' in project
    needed = re.search(r"\ndependencies = \[(.*?)\]", project, re.DOTALL)[1]
    assert re.findall(r'"(.+)>=(.+)"', needed) == [(p.name, p.minimum) for p in PACKAGES]
    assert all(package.name in metadata["about"] for package in PACKAGES)


def test_qgis_process_extracts_buildings_in_a_new_profile(profile, sample, sample_laz):
    profile.lend_packages()
    assert profile.qgis_process("plugins", "enable", "lidar_buildings").returncode == 0
    done = profile.qgis_process(
        "run", "lidarbuildings:extractbuildings", "--", f"INPUT={sample_laz}", "OUTPUT=found.gpkg"
    )
    assert done.returncode == 0, done.stderr
    with closing(sqlite3.connect(profile.home / "found.gpkg")) as database:
        (area,) = database.execute("select sum(area_m2) from found").fetchone()
    assert 0.9 < area / sum(building.geometry.area for building in sample.buildings) < 1.1


def test_the_plugin_is_disabled_enabled_and_upgraded_without_a_restart(profile):
    profile.lend_packages()
    done = profile.run("/usr/bin/python3", Path(__file__).with_name("life_cycle.py"))
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    assert done.stdout.splitlines()[-1] == "upgraded"
