"""QGIS's window, where there is one."""

from __future__ import annotations

from qgis import utils
from qgis.core import QgsLayerTreeLayer, QgsMapLayer
from qgis.PyQt.QtWidgets import QApplication, QDialog

_SPECK = 50  # A layer that is this many times smaller than the view cannot be made out.
_MARGIN = 1.1


def active_layer() -> QgsMapLayer | None:
    return utils.iface.activeLayer() if utils.iface else None


def activate(node: QgsLayerTreeLayer) -> None:
    if utils.iface:
        utils.iface.setActiveLayer(node.layer())


def close_tables(layer: QgsMapLayer) -> bool:
    """Closes the layer's attribute tables, which cannot follow it to new data. False if none."""
    name = f"QgsAttributeTableDialog/{layer.id()}"
    windows = QApplication.topLevelWidgets() if utils.iface else []
    tables = {window for window in windows if window.objectName() == name}
    tables.update(table for window in windows for table in window.findChildren(QDialog, name))
    for table in tables:
        table.deleteLater()
    return bool(tables)


def open_table(layer: QgsMapLayer) -> None:
    utils.iface.showAttributeTable(layer)


def bring_into_view(layer: QgsMapLayer) -> None:
    """Leaves the view as it is if some of the layer can be seen in it."""
    if not utils.iface or not layer.isSpatial() or layer.extent().isEmpty():
        return
    canvas = utils.iface.mapCanvas()
    extent, view = (
        canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()),
        canvas.extent(),
    )
    is_speck = _SPECK * max(extent.width(), extent.height()) < min(view.width(), view.height())
    if extent.isFinite() and (is_speck or not view.intersects(extent)):
        extent.scale(_MARGIN)
        canvas.setExtent(extent)
        canvas.refresh()
