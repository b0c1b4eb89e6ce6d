"""The entry in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .block_models import BlockModelsAlgorithm
from .building_models import BuildingModelsAlgorithm
from .compare_methods import CompareMethodsAlgorithm
from .detect_changes import DetectChangesAlgorithm
from .dht_buildings import DhtBuildingsAlgorithm
from .dht_ground_filter import DhtGroundFilterAlgorithm
from .edge_hough import EdgeHoughAlgorithm
from .evaluate import EvaluateAlgorithm
from .extract_buildings import ExtractBuildingsAlgorithm
from .host.text import tr
from .install_packages import InstallPackagesAlgorithm
from .planar_patches import PlanarPatchesAlgorithm
from .pseudo_grid import PseudoGridAlgorithm
from .regularize import RegularizeAlgorithm
from .rgs_buildings import RgsBuildingsAlgorithm
from .running.base import ICONS, Algorithm
from .sample_scene import SampleSceneAlgorithm
from .split_buildings import SplitBuildingsAlgorithm
from .surface_models import SurfaceModelsAlgorithm
from .tin_ground_filter import TinGroundFilterAlgorithm

ALGORITHMS: tuple[type[Algorithm], ...] = (
    ExtractBuildingsAlgorithm,
    SplitBuildingsAlgorithm,
    SurfaceModelsAlgorithm,
    DhtGroundFilterAlgorithm,
    TinGroundFilterAlgorithm,
    DhtBuildingsAlgorithm,
    RgsBuildingsAlgorithm,
    EdgeHoughAlgorithm,
    PlanarPatchesAlgorithm,
    PseudoGridAlgorithm,
    RegularizeAlgorithm,
    EvaluateAlgorithm,
    CompareMethodsAlgorithm,
    BlockModelsAlgorithm,
    BuildingModelsAlgorithm,
    DetectChangesAlgorithm,
    SampleSceneAlgorithm,
    InstallPackagesAlgorithm,
)


class LidarBuildingsProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "lidarbuildings"

    def name(self) -> str:
        return tr("LiDAR Buildings")

    def svgIconPath(self) -> str:
        return str(ICONS / "buildings.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
