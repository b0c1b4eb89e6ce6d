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

from . import compat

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
        self._loaded: dict[str, Level] = {}

    def request(self, source: str, title: str, project: QgsProject | None = None) -> None:
        """Loads a layer that is no destination parameter, if there is a project."""
        project = project or self._context.project()
        if project:
            details = QgsProcessingContext.LayerDetails(title, project)
            details.forceName = True
            self._context.addLayerToLoadOnCompletion(source, details)

    def dress(self, source: str, style: Style | None, level: Level, group: str = "") -> None:
        """Sets how a layer will look and where it will lie, if it is to be loaded."""
        if not self._context.willLoadLayerOnCompletion(source):
            return
        details = self._context.layerToLoadOnCompletionDetails(source)
        if compat.ARRANGES_LAYERS:
            details.layerSortKey = int(level)
            details.groupName = group or details.groupName
        finisher = _Finisher(style, level, group, self._loaded)
        self._finishers.append(finisher)
        _waiting.add(finisher)
        details.setPostProcessor(finisher)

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

    def withdraw(self, keep: set[str]) -> None:
        """Loads none of this run's layers after all."""
        pending = self._context.layersToLoadOnCompletion()
        self._context.setLayersToLoadOnCompletion({source: pending[source] for source in keep})
        _waiting.difference_update(self._finishers)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(
        self, style: Style | None, level: Level, group: str, loaded: dict[str, Level]
    ) -> None:
        super().__init__()
        self._style, self._level, self._group, self._loaded = style, level, group, loaded

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        _waiting.discard(self)
        if self._style:
            self._style(layer)
            layer.triggerRepaint()
        if not compat.ARRANGES_LAYERS:
            self._arrange((context.project() or QgsProject.instance()).layerTreeRoot(), layer)

    def _arrange(self, root: QgsLayerTreeGroup, layer: QgsMapLayer) -> None:
        node = root.findLayer(layer.id())
        if node is None:
            return
        others = {root.findLayer(other): level for other, level in self._loaded.items()}
        others.pop(None, None)
        self._loaded[layer.id()] = self._level
        if others:
            parent = next(iter(others)).parent()
            first = min(parent.children().index(other) for other in others)
            _move(node, parent, first + sum(level > self._level for level in others.values()))
        elif self._group:
            parent = node.parent()
            _move(node, parent.insertGroup(parent.children().index(node), self._group), 0)


def _move(node: QgsLayerTreeLayer, parent: QgsLayerTreeGroup, position: int) -> None:
    # The copy comes first, because a layer whose last node goes leaves the project.
    parent.insertChildNode(position, node.clone())
    node.parent().removeChildNode(node)
