"""Writing over a file that is open.

Windows lets no open file be replaced, and elsewhere a layer would go on showing the old one.
So the project's layers let go of the file, and open it anew afterwards.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import time
from collections.abc import Iterator
from pathlib import Path

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...core.errors import OutputError
from ..host.desktop import close_tables, open_table
from ..host.text import tr
from ..host.threads import on_main_thread
from .destinations import Place

_STALE_SIDECARS = (".aux.xml", ".ovr")  # The statistics and overviews of a replaced raster.
_LINGERING = 2.0  # seconds for which a map that is being drawn, or a virus scanner, holds on


def check_replaceable(place: Place, project: QgsProject | None) -> None:
    """Refuses a file that has unsaved edits, or that something other than a layer holds."""
    if not is_loaded(place, project) and is_held(place):
        message = tr("{path} is open elsewhere: close it there, or choose another name.")
        raise OutputError(message.format(path=place.path))


@contextlib.contextmanager
def released(place: Place, project: QgsProject | None) -> Iterator[None]:
    """Within the block no layer has the file open. After it, they show what the file now holds."""
    if not place.path.is_file():
        yield
        return
    closed: list[_ClosedLayer] = []

    def reopen() -> None:
        for layer in closed:
            layer.reopen()

    try:
        on_main_thread(lambda: closed.extend(map(_ClosedLayer, _layers_of(place, project))))
        deadline = time.monotonic() + _LINGERING
        while is_held(place) and time.monotonic() < deadline:
            time.sleep(0.1)
        yield
    finally:
        on_main_thread(reopen)


def is_loaded(place: Place, project: QgsProject | None) -> bool:
    layers: list[QgsMapLayer] = []
    if place.path.is_file():
        on_main_thread(lambda: layers.extend(_layers_of(place, project)))
    return bool(layers)


def is_held(place: Place) -> bool:
    """Whether Windows would refuse to replace it. It then also refuses to give it its own name."""
    try:
        for path in [] if place.table else place.files():
            os.replace(path, path)
    except PermissionError:
        return True
    return False


def move_in(folder: Path, stem: str, path: Path) -> Iterator[Place]:
    """Moves a finished file and its sidecars, all named after `stem`, to `path`."""
    for ending in _STALE_SIDECARS:
        Path(f"{path}{ending}").unlink(missing_ok=True)
    for made in folder.iterdir():
        target = path.with_name(made.name.replace(stem, path.stem, 1))
        os.replace(made, target)
        yield Place(target)


def free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem} ({n}){path.suffix}") for n in itertools.count(2))
    return next(name for name in names if not name.exists())


def _layers_of(place: Place, project: QgsProject | None) -> list[QgsMapLayer]:
    """All the layers of the file, which share one connection, but for other tables in editing."""
    layers = []
    for layer in (project or QgsProject.instance()).mapLayers().values():
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        if not Place(place.path).overlaps(Place(Path(parts.get("path") or layer.source()))):
            continue
        if not layer.isEditable():
            layers.append(layer)
        elif place.overlaps(Place.of_source(layer.source())):
            message = tr("The layer “{name}” of {path} is being edited: choose another name.")
            raise OutputError(message.format(name=layer.name(), path=place.path))
    return layers


class _ClosedLayer:
    def __init__(self, layer: QgsMapLayer) -> None:
        self._layer, self._source, self._provider = layer, layer.source(), layer.providerType()
        self._style = QgsMapLayerStyle()
        self._style.readFromLayer(layer)
        self._had_table = close_tables(layer)
        if isinstance(layer, QgsVectorLayer):
            layer.removeSelection()
            layer.reload()  # Closes the spare connections, which would outlast the layer's own.
        self._open("")

    def reopen(self) -> None:
        with contextlib.suppress(RuntimeError):  # The user has removed the layer meanwhile.
            self._open(self._source)
            if self._layer.isValid():
                self._style.writeToLayer(self._layer)
                self._layer.setCrs(self._layer.dataProvider().crs(), True)
                if self._had_table:
                    open_table(self._layer)
            self._layer.triggerRepaint()

    def _open(self, source: str) -> None:
        options = QgsDataProvider.ProviderOptions()
        options.transformContext = self._layer.transformContext()
        self._layer.setDataSource(source, self._layer.name(), self._provider, options)
