"""One run of one algorithm: its values, its log, and the outputs made so far."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingUtils,
)

from ...core.errors import OutputError
from ...core.io.scratch import scratch_folder
from ...core.methods.base import CLASSIFIED
from ...core.settings import Settings
from ..host.text import tr
from .arrivals import Arrivals, Level, Style
from .destinations import Place, cannot_write, check_destinations
from .parameters import companions, is_unset, label_of, plain_value, setting_value
from .replacing import check_replaceable, free_name, is_held, move_in, released

S = TypeVar("S", bound=Settings)

_LAYER_PARAMETERS = ("source", "vector", "raster", "layer", "file", "multilayer")


class FeedbackProgress:
    """The core's `Progress`, shown in Processing's bar and log."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self.warnings: list[str] = []

    def advance(self, fraction: float) -> None:
        self._feedback.setProgress(100 * fraction)

    def info(self, message: str) -> None:
        self._feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self._feedback.pushWarning(message)

    def is_cancelled(self) -> bool:
        return self._feedback.isCanceled()


class Job:
    """Entering checks the destinations; leaving with an error removes all that was written."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm = algorithm
        # Batch mode gives an output that was left blank as a definition without a destination.
        self.parameters = {
            name: value
            for name, value in parameters.items()
            if not is_unset(plain_value(value, context))
        }
        self.context = context
        for parameter in algorithm.parameterDefinitions():
            if others := [each.name() for each in companions(parameter)]:
                given = filter(self.has, [parameter.name(), *others])
                self.parameters[parameter.name()] = [self.value(name) for name in given]
        self.progress = FeedbackProgress(feedback)
        self.results: dict[str, Any] = {}
        self.arrivals = Arrivals(context)
        self.written: list[Place] = []
        self.inputs: list[Place] = []
        self.replaced: set[Path] = set()  # The files that lay where the outputs go.
        self.subject = ""  # What the run is about, for the names of its layers.
        self.summary: list[str] = []  # The lines that the log is to end with.

    def __enter__(self) -> Job:
        self.protect(self._inputs())
        for place in self._outputs().values():
            check_replaceable(place, self.context.project())
            path = Path(os.path.abspath(place.path))
            folder = path if path.is_dir() else path.with_suffix("")  # For classified tiles.
            self.replaced.update(Place(path).files(), folder.glob("*.[lL][aA][sSzZ]"))
        self._already_loading = set(self.context.layersToLoadOnCompletion())
        return self

    def __exit__(self, kind: type | None, *details: object) -> None:
        if kind is None:
            for line in self.summary:
                self.progress.info(line)
            if self.summary:
                self.arrivals.end_log_with(self.summary, self.progress.warnings)
            self.progress.advance(1)
            return
        self.arrivals.withdraw(keep=self._already_loading)
        for place in self.written:
            with contextlib.suppress(OutputError), released(place, self.context.project()):
                place.remove()

    def value(self, name: str) -> Any:
        """What was given for a parameter, else its default."""
        value = plain_value(self.parameters.get(name), self.context)
        definition = self.algorithm.parameterDefinition(name)
        return definition.defaultValue() if definition and is_unset(value) else value

    def has(self, name: str) -> bool:
        """Whether an input was given, or an output asked for."""
        return bool(self.algorithm.parameterDefinition(name)) and not is_unset(self.value(name))

    def label(self, name: str) -> str:
        """What a message calls a parameter."""
        return label_of(self.algorithm.parameterDefinition(name))

    def is_temporary(self, name: str) -> bool:
        return self.value(name) == QgsProcessing.TEMPORARY_OUTPUT

    def settings(self, kind: type[S], **others: Any) -> S:
        """The settings that `add_settings` offered, as the user chose them."""
        for name, declared in kind.declared().items():
            parameter = self.algorithm.parameterDefinition(name.upper())
            if parameter and name not in others:
                value = self.value(name.upper())
                others[name] = setting_value(declared, parameter, value, self.context)
        return kind(**others)

    def protect(self, inputs: list[Place]) -> None:
        """Checks that every output can be written, and replaces none of `inputs`."""
        self.inputs += inputs
        check_destinations(self._outputs(), inputs)

    def place(self, name: str) -> Place | None:
        """The user's own file that an output is to go to, if any."""
        if not self.has(name):
            return None
        text, kind = str(self.value(name)), self.algorithm.parameterDefinition(name).type()
        if name != CLASSIFIED.name and _is_folder(text):
            message = tr("{name} is the folder {path}: give the name of a file.")
            raise OutputError(message.format(name=self.label(name), path=text))
        place = Place.of_destination(text, is_vector=kind == "sink")
        # GDAL would write a shapefile's parts under other names, and QGIS a file with "|" in its.
        if place and ("|" in place.path.name or place.path.suffix == ".SHP"):
            message = tr("{name} cannot be {path}: use a plain name, such as buildings.gpkg.")
            raise OutputError(message.format(name=self.label(name), path=text))
        return place

    def path(self, name: str) -> Path:
        """The place of a file, folder or raster output. Each call names a new temporary one."""
        if _is_folder(text := str(self.value(name))):
            return Path(text)
        return Path(self.algorithm.parameterAsOutputLayer(self.parameters, name, self.context))

    @contextlib.contextmanager
    def file(self, name: str, *, temporary_name: str = "") -> Iterator[Path]:
        """A path to write an output to. It and its sidecars take their place when complete."""
        path = self.path(name)
        if temporary_name and self.is_temporary(name):
            path = path.with_name(temporary_name)
        try:
            with scratch_folder(path.parent, ".unfinished-") as folder:
                yield folder / path.name
                with self.way_made(Place(path)) as place:
                    self.written.extend(move_in(folder, path.stem, place.path))
        except OSError as error:
            raise cannot_write(path, error) from None
        except OutputError as error:  # Users should not be sent to a folder that is gone.
            raise OutputError(str(error).replace(str(folder), str(path.parent))) from None
        self.results[name] = str(place.path)
        self.arrivals.redirect(str(path), str(place.path))

    @contextlib.contextmanager
    def way_made(self, place: Place) -> Iterator[Place]:
        """Frees a place for an output. Rather than lose the work, it gives another name."""
        with released(place, self.context.project()):
            if is_held(place):
                held, place = place.path, Place(free_name(place.path))
                message = tr("{held} is open elsewhere, so the result is in {path} instead.")
                self.progress.warn(message.format(held=held, path=place.path))
            yield place

    def present(self, name: str, source: str, style: Style | None, level: Level) -> None:
        """Adds an output layer to the results, and sets how it will appear in the project."""
        self.results[name] = source
        label = self.algorithm.parameterDefinition(name).description()
        pattern = "{}: {}" if "(" in self.subject else "{} ({})"
        title = pattern.format(label, self.subject) if self.subject else label
        self.arrivals.rename(source, label, title, is_temporary=self.is_temporary(name))
        self.arrivals.dress(source, style, level)

    def _outputs(self) -> dict[str, Place]:
        names = [output.name() for output in self.algorithm.destinationParameterDefinitions()]
        return {self.label(name): place for name in names if (place := self.place(name))}

    def _inputs(self) -> list[Place]:
        places = []
        for parameter in self.algorithm.parameterDefinitions():
            if parameter.type() in _LAYER_PARAMETERS and self.has(parameter.name()):
                value = self.value(parameter.name())
                for item in value if isinstance(value, (list, tuple)) else [value]:
                    places.append(Place.of_source(self.source_of(item)))
        return places

    def layer_of(self, item: Any) -> QgsMapLayer | None:
        """The layer that a value is or names, if it is already loaded."""
        item = self._unwrapped(item)
        if isinstance(item, str):
            return QgsProcessingUtils.mapLayerFromString(item, self.context, False)
        return item if isinstance(item, QgsMapLayer) else None

    def source_of(self, item: Any) -> str:
        """The data source that a layer, a layer's id or name, or a path stands for."""
        layer = self.layer_of(item)
        return str(self._unwrapped(item)) if layer is None else layer.source()

    def _unwrapped(self, item: Any) -> Any:
        is_wrapped = isinstance(item, QgsProcessingFeatureSourceDefinition)
        return plain_value(item.source if is_wrapped else item, self.context)


def _is_folder(text: str) -> bool:
    return os.path.isdir(text) or text.endswith(("/", os.sep))
