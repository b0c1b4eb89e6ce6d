"""The polygon layers that a dialog opens with. QGIS would put the active one in every field."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingParameterFeatureSource,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..host import compat
from ..host.desktop import active_layer
from ..host.origin import Origin
from ..host.threads import is_main_thread

_NO_RESULT = ("", "samplescene")  # The makers of what may serve as a reference.


def suggest_layers(algorithm: QgsProcessingAlgorithm) -> None:
    """A reference is never a result, and footprints are not the algorithm's own last ones."""
    if not is_main_thread() or not QgsProject.instance().count():
        return
    layers = [(layer.id(), Origin.of(layer)) for layer in _polygon_layers()]
    theirs = [key for key, origin in layers if origin.algorithm in _NO_RESULT]
    ours = [
        key
        for key, origin in layers
        if origin.is_footprints and origin.algorithm != algorithm.name()
    ]
    if algorithm.parameterDefinition("REFERENCE"):
        _suggest(algorithm, "INPUT", ours, even_if_optional=True)
        _suggest(algorithm, "REFERENCE", theirs)
    else:
        either = [key for key, _ in layers if key in ours or key in theirs]
        _suggest(algorithm, "INPUT", either)
        _suggest(algorithm, "FOOTPRINTS", either)


def _polygon_layers() -> list[QgsVectorLayer]:
    """The active one first, and then from the top of the map."""
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    return [
        layer
        for layer in (active_layer(), *(node.layer() for node in nodes))
        if isinstance(layer, QgsVectorLayer)
        and layer.isValid()
        and layer.geometryType() == QgsWkbTypes.geometryType(compat.WkbType.Polygon)
    ]


def _suggest(
    algorithm: QgsProcessingAlgorithm, name: str, ids: list[str], *, even_if_optional: bool = False
) -> None:
    parameter = algorithm.parameterDefinition(name)
    if not ids or not isinstance(parameter, QgsProcessingParameterFeatureSource):
        return
    if even_if_optional or not parameter.flags() & compat.OPTIONAL:
        parameter.setGuiDefaultValueOverride(ids[0])
