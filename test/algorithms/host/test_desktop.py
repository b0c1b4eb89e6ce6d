"""A result is brought into view, on a real canvas in a stand-in for QGIS's window."""

from types import SimpleNamespace

import pytest
from lidar_buildings.algorithms.host import desktop
from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle
from qgis.gui import QgsMapCanvas

_alive = []


@pytest.fixture
def canvas(monkeypatch):
    canvas = QgsMapCanvas()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    canvas.freeze()
    window = SimpleNamespace(mapCanvas=lambda: canvas, activeLayer=lambda: None, setActiveLayer=id)
    monkeypatch.setattr(desktop, "utils", SimpleNamespace(iface=window))
    _alive.append(canvas)
    return canvas


@pytest.mark.parametrize("view", [(0, 0, 500, 500), (-2e7, -2e7, 2e7, 2e7)], ids=["away", "world"])
def test_a_result_that_cannot_be_seen_is_zoomed_to(view, canvas, run, project, scene):
    canvas.setExtent(QgsRectangle(*view))
    run("regularize", load=True, INPUT=scene.reference, OUTPUT="TEMPORARY_OUTPUT")
    (layer,) = project.mapLayers().values()
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    assert canvas.extent().contains(extent) and canvas.extent().height() < 3 * extent.height()

    canvas.zoomByFactor(0.2)
    close_up = canvas.extent()
    run("regularize", load=True, INPUT=scene.reference, OUTPUT="TEMPORARY_OUTPUT")
    assert canvas.extent() == close_up
