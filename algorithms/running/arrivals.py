"""How outputs arrive in the project: named, styled, and with rasters beneath polygons."""

from __future__ import annotations

import enum
from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)

from ..host.desktop import activate, bring_into_view

Style = Callable[[Any], None]  # Sets the renderer of a layer.

# Processing keeps no reference to a post-processor's Python half.
_waiting: set[_Finisher] = set()


class Level(enum.IntEnum):
    """The order of a run's layers, from the bottom of the map."""

    TERRAIN = 0
    RASTER = 1
    MASK = 2
    SEGMENTS = 3
    POINTS = 4
    POLYGONS = 5
    FOOTPRINTS = 6
    DETAILS = 7


class Arrivals:
    """The layers of one run that Processing is to load."""

    def __init__(self, context: QgsProcessingContext) -> None:
        self._context = context
        self._finishers: list[_Finisher] = []
        self._loaded: dict[str, dict[str, int]] = {}  # By group, the rank of each layer's id.

    def request(self, source: str, title: str) -> None:
        """Loads a layer that is no destination parameter, if there is a project."""
        if project := self._context.project():
            details = QgsProcessingContext.LayerDetails(title, project)
            details.forceName = True
            self._context.addLayerToLoadOnCompletion(source, details)

    def dress(self, source: str, style: Style | None, level: Level, group: str = "") -> None:
        """Sets how a layer will look and where it will lie, if it is to be loaded."""
        if not self._context.willLoadLayerOnCompletion(source):
            return
        details = self._context.layerToLoadOnCompletionDetails(source)
        rank = 100 * (level + 1) - len(self._finishers)  # Within a level, the first is on top.
        finisher = _Finisher(style, rank, group, self._loaded.setdefault(group, {}))
        self._finishers.append(finisher)
        _waiting.add(finisher)
        details.setPostProcessor(finisher)

    def end_log_with(self, lines: list[str], warnings: list[str]) -> None:
        """Repeats them as the layers load, which is after the dialog has listed every result."""
        unsaid = [(lines, warnings)]
        for finisher in self._finishers:
            finisher.unsaid = unsaid

    def are_expected(self) -> bool:
        """Whether any layer of this run is to be loaded."""
        return bool(self._finishers)

    def rename(self, source: str, usual: str, title: str, *, is_temporary: bool) -> None:
        """Replaces the usual name, but not one that the user or a model chose."""
        if self._context.willLoadLayerOnCompletion(source):
            details = self._context.layerToLoadOnCompletionDetails(source)
            if details.name == usual:
                details.name = title
            details.forceName = details.forceName or is_temporary  # Else the file's name may win.

    def redirect(self, source: str, other: str) -> None:
        """Loads `other` in place of `source`."""
        if source != other and self._context.willLoadLayerOnCompletion(source):
            pending = self._context.layersToLoadOnCompletion()
            pending[other] = pending.pop(source)
            self._context.setLayersToLoadOnCompletion(pending)

    def withdraw(self, keep: set[str]) -> None:
        """Loads none of this run's layers after all."""
        pending = self._context.layersToLoadOnCompletion()
        self._context.setLayersToLoadOnCompletion({source: pending[source] for source in keep})
        _waiting.difference_update(self._finishers)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style | None, rank: int, group: str, loaded: dict[str, int]) -> None:
        super().__init__()
        self._style, self._rank, self._group, self._loaded = style, rank, group, loaded
        self.unsaid: list[tuple[list[str], list[str]]] = []  # Shared: the first layer says it.

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        _waiting.discard(self)
        if self._style:
            self._style(layer)
            layer.triggerRepaint()
        root = (context.project() or QgsProject.instance()).layerTreeRoot()
        self._arrange(root, layer)
        if (node := root.findLayer(layer.id())) is not None and node.isExpanded():
            node.setExpanded(False)  # Else the panel keeps the new legend folded.
            node.setExpanded(True)
        bring_into_view(layer)
        if self.unsaid and feedback:
            lines, warnings = self.unsaid.pop()
            for warning in warnings:
                feedback.pushWarning(warning)
            for line in lines:
                feedback.pushInfo(line)

    def _arrange(self, root: QgsLayerTreeGroup, layer: QgsMapLayer) -> None:
        """Newer QGIS takes a sort key, but turns the order over while a layer is selected."""
        self._loaded[layer.id()] = self._rank
        nodes = [node for node in root.findLayers() if node.layerId() in self._loaded]
        if not nodes:
            return
        grouped = [node for node in nodes if self._group and node.parent().name() == self._group]
        first = (grouped or nodes)[0]
        parent = first.parent()
        top = parent.children().index(first)
        if self._group and not grouped:
            parent, top = parent.insertGroup(top, self._group), 0
        nodes.sort(key=lambda node: -self._loaded[node.layerId()])
        for position, node in enumerate(nodes, top):
            if parent.children()[position : position + 1] != [node]:
                _move(node, parent, position)
        if not self._group:  # The next run's layers will arrive just above the active one.
            activate(parent.children()[top])


def _move(node: QgsLayerTreeLayer, parent: QgsLayerTreeGroup, position: int) -> None:
    # The copy comes first, because a layer whose last node goes leaves the project.
    parent.insertChildNode(position, node.clone())
    node.parent().removeChildNode(node)
