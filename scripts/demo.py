"""Makes footprints and 3D models in a QGIS without a window, and saves a project and pictures."""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from demo_picture import draw_mesh
from lidar_buildings import classFactory
from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtCore import QSize

MAP_PIXELS = 1200  # along the longer side


class Console(QgsProcessingFeedback):
    def pushInfo(self, info: str) -> None:
        if not info.startswith("Results: "):
            print(info)

    def pushWarning(self, warning: str) -> None:
        print(f"Warning: {warning}")


def extract(points: Path | None, folder: Path) -> None:
    import processing

    if points is None:
        points = folder / "sample.laz"
        scene = {"POINTS": str(points), "REFERENCE": str(folder / "sample_truth.gpkg")}
        processing.run("lidarbuildings:samplescene", scene, feedback=Console())
    outputs = {"OUTPUT": "buildings.gpkg", "DTM": "terrain.tif", "HEIGHT": "height.tif"}
    parameters = {name: str(folder / file) for name, file in outputs.items()}
    parameters["INPUT"] = str(points)
    processing.runAndLoadResults("lidarbuildings:extractbuildings", parameters, feedback=Console())
    outputs = {"OUTPUT": "models.gpkg", "CITYJSON": "models.city.json", "MESH": "models.obj"}
    parameters = {name: str(folder / file) for name, file in outputs.items()}
    parameters["INPUT"] = str(points)
    processing.runAndLoadResults("lidarbuildings:buildingmodels", parameters, feedback=Console())


def save_project(project: Any, folder: Path) -> None:
    layers = project.layerTreeRoot().layerOrder()
    terrain = layers[-1]
    extent = terrain.extent()
    project.setCrs(terrain.crs())
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, terrain.crs()))

    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(terrain.crs())
    scale = MAP_PIXELS / max(extent.width(), extent.height())
    settings.setOutputSize(QSize(round(extent.width() * scale), round(extent.height() * scale)))
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    if not project.write(str(folder / "buildings.qgz")):
        raise QgsProcessingException(project.error())
    if not job.renderedImage().save(str(folder / "buildings.png")):
        raise QgsProcessingException(f"The map cannot be written into {folder}.")


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("points", nargs="?", type=Path, help="a LAS or LAZ file, or a folder")
    parser.add_argument("--folder", type=Path, required=True, help="where the results go")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)

    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin: Any = classFactory(None)
    plugin.initProcessing()
    try:
        extract(arguments.points and arguments.points.resolve(), folder)
        save_project(QgsProject.instance(), folder)
        draw_mesh(folder / "models.obj", folder / "models.png")
    except QgsProcessingException as error:
        print(error, file=sys.stderr)
        return 1
    finally:
        QgsProject.instance().clear()
        plugin.unload()
    for file in sorted([*folder.glob("buildings.*"), *folder.glob("models.*")]):
        print(file)
    return 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        os.environ.setdefault("XDG_RUNTIME_DIR", profile)
        application = QgsApplication([], True, profile)
        application.initQgis()
        try:
            status = main()
        finally:
            application.exitQgis()
    sys.exit(status)
