"""The installer, with the real pip and a folder of tiny wheels in place of the package index."""

import os
import sys
import time
import zipfile

import numpy as np
import pytest
from lidar_buildings.algorithms import packages
from lidar_buildings.algorithms.host import compat
from lidar_buildings.algorithms.packages import (
    NUMPY,
    Package,
    installer,
    interpreter,
    missing_packages,
    private_folder,
)
from lidar_buildings.algorithms.packages.prompt import PackagePrompt
from qgis.core import QgsApplication, QgsProcessingException
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtWidgets import QMenu, QPushButton


def wheel(folder, name, version, *requirements):
    record = f"{name}-{version}.dist-info"
    needs = "".join(f"Requires-Dist: {requirement}\n" for requirement in requirements)
    path = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(f"{name}/__init__.py", f"__version__ = '{version}'\n")
        archive.writestr(
            f"{record}/METADATA",
            f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{needs}",
        )
        archive.writestr(f"{record}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{record}/RECORD", "")
    return path


@pytest.fixture
def index(tmp_path, monkeypatch):
    """The plugin now needs `gable`, which QGIS lacks, and `eave`, which it has too old."""
    index, host = tmp_path / "index", tmp_path / "host"
    index.mkdir()
    with zipfile.ZipFile(wheel(index, "eave", "1.8")) as old:
        old.extractall(host)
    wheel(index, "eave", "2.1")
    wheel(index, "numpy", "99.0")
    wheel(index, "ridge", "1.0")
    wheel(index, "gable", "1.0", "numpy", "ridge")
    wheel(index, "gable", "2.0", "numpy>=99", "ridge")
    needed = (NUMPY, Package("gable", "gable", "1.0"), Package("eave", "eave", "2.0"))
    monkeypatch.setattr(packages, "PACKAGES", needed)
    monkeypatch.setattr(installer, "PACKAGES", needed)
    monkeypatch.setattr(packages, "_private_root", lambda: tmp_path / "private packages")
    monkeypatch.setattr(sys, "path", [*sys.path, str(host)])
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(index))
    yield index
    for name in ("gable", "eave"):
        sys.modules.pop(name, None)


def test_a_run_names_what_is_missing_and_the_remedy(index, run, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"\(gable, eave\).*installpackages"):
        run("samplescene", POINTS=tmp_path / "a.laz", REFERENCE=tmp_path / "a.gpkg")
    assert not private_folder().parent.exists()


def test_one_click_installs_what_is_lacking_and_keeps_numpy(index):
    bar, menu = QgsMessageBar(), QMenu()
    prompt = PackagePrompt(bar, menu)
    prompt.offer()
    assert "gable, eave" in bar.currentItem().text()
    assert not private_folder().parent.exists()

    bar.currentItem().findChild(QPushButton).click()
    while QgsApplication.taskManager().countActiveTasks():
        QgsApplication.processEvents()
        time.sleep(0.01)

    assert bar.currentItem().text().startswith("Ready")
    assert not menu.actions()[0].isVisible()
    installed = sorted(path.stem for path in private_folder().glob("*.dist-info"))
    assert installed == ["eave-2.1", "gable-1.0", "ridge-1.0"]
    assert list(private_folder().parent.iterdir()) == [private_folder()]
    assert __import__("eave").__version__ == "2.1"
    packages.require_packages()
    prompt.close()
    assert not bar.items()


def test_unloading_the_plugin_stops_an_install(index):
    bar, menu = QgsMessageBar(), QMenu()
    prompt = PackagePrompt(bar, menu)
    prompt.install()
    while not list(private_folder().parent.glob("unfinished-*")):
        assert QgsApplication.taskManager().countActiveTasks()
        QgsApplication.processEvents()
    prompt.close()
    QgsApplication.processEvents()
    assert not list(private_folder().parent.iterdir())
    assert not bar.items()


def test_an_old_version_in_use_asks_for_a_restart(index, run):
    __import__("eave")
    assert run("installpackages") == {"RESTART": True}
    assert missing_packages() == []
    with pytest.raises(packages.PackageError, match="restart QGIS"):
        packages.require_packages()


def test_an_old_shapely_in_use_gives_way_at_once(index, run, monkeypatch):
    monkeypatch.setattr(packages, "SHAPELY", packages.PACKAGES[-1])
    assert __import__("eave").__version__ == "1.8"
    assert run("installpackages") == {"RESTART": False}
    assert __import__("eave").__version__ == "2.1"


def test_a_failed_install_says_why_and_leaves_nothing(index, run):
    (index / "eave-2.1-py3-none-any.whl").unlink()
    with pytest.raises(QgsProcessingException, match="pip could not install.*eave"):
        run("installpackages")
    assert not list(private_folder().parent.iterdir())


def test_a_cancelled_install_leaves_nothing(index, run, log):
    log.progressChanged.connect(lambda percent: log.cancel())
    run("installpackages")
    assert not list(private_folder().parent.iterdir())
    assert missing_packages() == ["gable", "eave"]


@pytest.fixture
def no_pip(monkeypatch):
    has = installer._host_has
    monkeypatch.setattr(installer, "_host_has", lambda each: each.name != "pip" and has(each))


def test_without_pip_the_wheel_that_python_carries_installs(index, no_pip, run, log):
    run("installpackages")
    assert missing_packages() == []


def test_a_flatpak_without_even_that_is_told_of_its_sdk(index, no_pip, run, monkeypatch):
    monkeypatch.setitem(sys.modules, "ensurepip", None)
    monkeypatch.setattr(installer.sysconfig, "get_config_var", lambda name: None)
    monkeypatch.setenv("FLATPAK_ID", "org.qgis.qgis")
    with pytest.raises(QgsProcessingException, match="flatpak run --devel org.qgis.qgis"):
        run("installpackages")


def test_an_old_numpy_is_not_replaced(index, run, monkeypatch):
    monkeypatch.setattr(installer, "NUMPY", NUMPY._replace(minimum="99.0"))
    with pytest.raises(QgsProcessingException, match=f"numpy {np.__version__}.*newer QGIS"):
        run("installpackages")


def test_with_nothing_missing_nothing_is_done_or_offered(run, provider):
    assert run("installpackages") == {"RESTART": False}
    assert not private_folder().parent.exists()
    algorithm = provider.algorithm("installpackages")
    assert algorithm.flags() & compat.HIDE_FROM_TOOLBOX


@pytest.mark.parametrize(
    ("qgis", "prefix", "python"),
    [
        ("OSGeo4W/bin/qgis-bin.exe", "OSGeo4W/apps/Python312", "OSGeo4W/apps/Python312/python.exe"),
        ("QGIS.app/MacOS/QGIS", "QGIS.app/MacOS", "QGIS.app/MacOS/bin/python3"),
        ("QGIS.app/MacOS/QGIS", "QGIS.app/Frameworks", "QGIS.app/MacOS/python"),
        ("app/bin/qgis", "usr", "usr/bin/python3"),
    ],
)
def test_python_is_found_where_the_executable_is_qgis(qgis, prefix, python, tmp_path, monkeypatch):
    for name in (qgis, python):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.setattr(sys, "executable", str(tmp_path / qgis))
    monkeypatch.setattr(sys, "prefix", str(tmp_path / prefix))
    assert set(interpreter.interpreter_candidates()) == {tmp_path / python}
