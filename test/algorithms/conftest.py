"""A real QGIS without a screen, with the provider loaded."""

import importlib
import os
import sys

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis.core import QgsApplication, QgsGeometry, QgsProcessingFeedback, QgsProject, QgsVectorLayer  # noqa: E402
from qgis.PyQt.QtCore import QSettings  # noqa: E402
from qgis.PyQt.QtWidgets import QWidget  # noqa: E402

_alive = []  # QGIS crashes if these are collected before the process ends.


@pytest.fixture(scope="session", autouse=True)
def provider(tmp_path_factory):
    profile = tmp_path_factory.mktemp("profile")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)  # Keeps the tests out of the user's.
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(profile))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(profile))  # Newer QGIS goes by this alone.
        application = QgsApplication([], True, str(profile))
        application.initQgis()
    assert QSettings().fileName().startswith(str(profile))  # Test processes must not share it.
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    from lidar_buildings.algorithms.provider import LidarBuildingsProvider
    from processing.core.Processing import Processing

    Processing.initialize()
    loaded = LidarBuildingsProvider()
    QgsApplication.processingRegistry().addProvider(loaded)
    _alive.extend([application, loaded])
    return loaded


@pytest.fixture(scope="session")
def processing(provider):
    """QGIS's module of that name, which can be imported only once QGIS has started."""
    return importlib.import_module("processing")


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def dialog(provider, project):
    """Opens Processing's own dialog for one of our algorithms."""

    def dialog(name, is_batch=False):
        from processing.gui.AlgorithmDialog import AlgorithmDialog
        from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

        parent, algorithm = QWidget(), provider.algorithm(name).create()
        made = (BatchAlgorithmDialog if is_batch else AlgorithmDialog)(algorithm, parent=parent)
        _alive.extend([parent, made])
        return made

    return dialog


class Log(QgsProcessingFeedback):
    """Keeps what a run reports."""

    def __init__(self):
        super().__init__()
        self.infos, self.warnings, self.steps = [], [], []
        self.progressChanged.connect(self.steps.append)

    def pushInfo(self, info):
        self.infos.append(info)

    def pushWarning(self, warning):
        self.warnings.append(warning)


@pytest.fixture
def log():
    return Log()


@pytest.fixture
def run(processing, log, project):
    """Runs one of our algorithms by name. With `load`, the outputs join the project."""

    def run(name, load=False, **parameters):
        parameters = {
            key: str(value) if isinstance(value, os.PathLike) else value
            for key, value in parameters.items()
        }
        runner = processing.runAndLoadResults if load else processing.run
        return runner(f"lidarbuildings:{name}", parameters, feedback=log)

    return run


class Scene:
    """A small simulated survey, as files."""

    def __init__(self, processing, folder):
        self.points, self.reference = str(folder / "town.laz"), str(folder / "true.gpkg")
        self.first_dsm, self.last_dsm = str(folder / "first.tif"), str(folder / "last.tif")
        outputs = {"POINTS": self.points, "REFERENCE": self.reference}
        processing.run("lidarbuildings:samplescene", {"SIZE": 90, "DENSITY": 4, **outputs})
        outputs = {"FIRST_DSM": self.first_dsm, "LAST_DSM": self.last_dsm}
        processing.run("lidarbuildings:surfacemodels", {"INPUT": self.points, **outputs})
        self.buildings = list(QgsVectorLayer(self.reference).getFeatures())

    def quality(self, layer):
        """The intersection of a layer with the true footprints, over their union."""
        true = QgsGeometry.unaryUnion([each.geometry() for each in self.buildings])
        found = QgsGeometry.unaryUnion([each.geometry() for each in layer.getFeatures()])
        return true.intersection(found).area() / true.combine(found).area()


@pytest.fixture(scope="session")
def scene(processing, tmp_path_factory):
    return Scene(processing, tmp_path_factory.mktemp("scene"))
