"""The control for the points input, in the dialog, in batch mode and in the modeler."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsPointCloudLayer,
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProject,
    QgsSettings,
)
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsProcessingModelerParameterWidget,
)
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QToolButton,
    QWidget,
)

from ..host import compat
from ..host.recent import is_classified_output, recent_points
from ..host.text import tr
from .points_parameter import SEPARATOR, file_filter, split_sources

_JOINT = f"{SEPARATOR} "
_LAST_FOLDER = "/Processing/LastInputPath"  # Shared with Processing's own controls.
# What the input can be wired to in a model.
_MODEL_INPUTS = ["file", "pointcloud", "layer", "multilayer", "string"]
_MODEL_OUTPUTS = [
    "outputFile",
    "outputFolder",
    "outputPointCloud",
    "outputLayer",
    "outputMultilayer",
    "outputString",
]


class PointsPicker(QWidget):
    """A list of loaded layers and recent files, which also takes typed and dropped paths."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.box = QComboBox()
        self.box.setEditable(True)
        self.box.setCompleter(None)
        self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.box.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.box.lineEdit().setPlaceholderText(tr("LAS, LAZ or text files, or a folder of tiles"))
        self.box.lineEdit().setAcceptDrops(False)
        self.box.editTextChanged.connect(self.changed)
        self.box.activated.connect(lambda _: self._show_name())
        self.setAcceptDrops(True)

        files = QToolButton()
        files.setText("…")
        files.setToolTip(tr("Select one or more files"))
        files.clicked.connect(self._choose_files)
        folder = QToolButton()
        folder.setIcon(QgsApplication.getThemeIcon("/mActionFileOpen.svg"))
        folder.setToolTip(tr("Select a folder of tiles"))
        folder.clicked.connect(self._choose_folder)

        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.box, 1)
        layout.addWidget(files)
        layout.addWidget(folder)

    def offer(self, layers: list[QgsMapLayer], surveys: list[list[str]]) -> None:
        for layer in layers:
            code = layer.crs().authid()
            label = f"{layer.name()} [{code}]" if code else layer.name()
            icon = QgsApplication.getThemeIcon("/mIconPointCloudLayer.svg")
            self.box.addItem(icon, label, layer.id())
        for path, *more in surveys:
            folder, name = os.path.split(path)
            if more:
                name = tr("{name} and {count} more").format(name=name, count=len(more))
            icon = "/mIconFolder.svg" if os.path.isdir(path) else "/mIconFile.svg"
            text = _JOINT.join([path, *more])
            self.box.addItem(QgsApplication.getThemeIcon(icon), f"{name} [{folder}]", text)
        self.box.setCurrentIndex(-1)

    def value(self) -> str | list[str] | None:
        text, index = self.box.currentText(), self.box.currentIndex()
        if index >= 0 and self.box.itemText(index) == text:
            text = self.box.itemData(index)
        sources = split_sources(text)
        return sources if sources[1:] else next(iter(sources), None)

    def set_value(self, value: Any) -> None:
        sources = [
            source.source() if isinstance(source, QgsMapLayer) else str(source)
            for source in split_sources(value)
        ]
        text = _JOINT.join(sources)
        index = self.box.findData(value.id() if isinstance(value, QgsMapLayer) else text)
        self.box.setCurrentIndex(index)
        self.box.setEditText(text if index < 0 else self.box.itemText(index))
        self._show_name()

    def _show_name(self) -> None:
        """An item of the list starts with its name, and a path ends with it."""
        if self.box.currentIndex() >= 0:
            self.box.lineEdit().setCursorPosition(0)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.set_value([url.toLocalFile() for url in event.mimeData().urls()])

    def _choose_files(self) -> None:
        start = QgsSettings().value(_LAST_FOLDER, "")
        paths, _ = QFileDialog.getOpenFileNames(self, tr("Select Files"), start, file_filter())
        if paths:
            QgsSettings().setValue(_LAST_FOLDER, os.path.dirname(paths[0]))
            self.set_value(paths)

    def _choose_folder(self) -> None:
        start = QgsSettings().value(_LAST_FOLDER, "")
        if folder := QFileDialog.getExistingDirectory(self, tr("Select Folder"), start):
            QgsSettings().setValue(_LAST_FOLDER, folder)
            self.set_value(folder)


class _Wrapper(QgsAbstractProcessingParameterWidgetWrapper):
    _picker: PointsPicker | None = None
    _suggestion: Any = None

    def createWrappedWidget(self, context: QgsProcessingContext) -> QWidget:
        """In place of `createWidget`, whose result loses its Python half on the way back."""
        self._picker = PointsPicker()
        self._picker.setToolTip(self.parameterDefinition().toolTip())
        self._picker.offer(self._layers(), recent_points())
        self._picker.changed.connect(self._announce)
        return self._picker

    def wrappedWidget(self) -> QWidget | None:
        return self._picker

    def createWrappedLabel(self) -> QLabel | None:
        label = super().createWrappedLabel()
        if label:  # Without "[optional]": where points are, a surface model must replace them.
            label.setText(self.parameterDefinition().description())
        return label

    def postInitialize(self, wrappers: list[QgsAbstractProcessingParameterWidgetWrapper]) -> None:
        """Suggests points, until a surface model is chosen."""
        if not self._picker or self._picker.value() or self.type() != compat.dialog_kind(False):
            return
        if self.parameterDefinition().name() == "EARLIER":  # It would be the same survey twice.
            return
        self._picker.set_value(self._likeliest())
        self._suggestion = self._picker.value()
        for wrapper in wrappers:
            if wrapper.parameterDefinition().name() == "DSM":
                wrapper.widgetValueHasChanged.connect(self._give_way)

    def setWidgetValue(self, value: Any, context: QgsProcessingContext) -> None:
        if self._picker:
            self._picker.set_value(value)

    def widgetValue(self) -> Any:
        return self._picker.value() if self._picker else None

    def _layers(self) -> list[QgsMapLayer]:
        project = self.widgetContext().project() or QgsProject.instance()
        return [
            each for each in project.mapLayers().values() if isinstance(each, QgsPointCloudLayer)
        ]

    def _likeliest(self) -> Any:
        """The active layer, or the first on offer, but never the points that a run classified."""
        active = self.widgetContext().activeLayer()
        layers = sorted(self._layers(), key=lambda layer: layer != active)
        offers = [
            *((layer, layer.source()) for layer in layers),
            *((p, p[0]) for p in recent_points()),
        ]
        return next((offer for offer, path in offers if not is_classified_output(path)), None)

    def _announce(self) -> None:
        self.widgetValueHasChanged.emit(self)

    def _give_way(self, surface: QgsAbstractProcessingParameterWidgetWrapper) -> None:
        if self._picker and surface.parameterValue() and self._picker.value() == self._suggestion:
            self._picker.set_value(None)


class PointsControl:
    """What Processing calls, by the parameter's metadata, to make the control.

    The registry of widget factories crashes on a wrapper that is written in Python, up to QGIS
    4.2. Later versions ignore this metadata: see `PointsParameter.companions`.
    """

    def __new__(cls, parameter: QgsProcessingParameterDefinition, dialog: Any, *cell: int) -> Any:
        if not hasattr(dialog, "childId"):
            is_batch = "Batch" in type(dialog).__name__
            return _Wrapper(parameter, compat.dialog_kind(is_batch))
        widget = QgsProcessingModelerParameterWidget(
            dialog.model, dialog.childId, parameter, dialog.context
        )
        widget.populateSources(_MODEL_INPUTS, _MODEL_OUTPUTS, [])
        return widget
