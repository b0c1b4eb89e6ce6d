"""3D buildings with their true roofs, for a whole survey."""

from __future__ import annotations

import array
import bisect
import collections
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import shapely
from shapely.geometry import MultiPolygon
from shapely.geometry.base import BaseGeometry

from ..api import run
from ..errors import InputError
from ..io.cityjson import write_city
from ..io.files import PathLike, Paths
from ..io.mesh import write_mesh
from ..io.rasters import RasterBlock, RasterSource, Surface
from ..methods import building_models as declared
from ..methods.base import BUILDING_ID, DTM
from ..methods.building_models import FOUND_FIELDS, MODELS, SURFACES, BuildingModels
from ..model.features import Building, Feature
from ..options import RunOptions
from ..outline.polygons import valid_area
from ..progress import LogProgress, Progress, Stage, stop_if_cancelled
from ..solids.shell import Shell, shells_of
from ..solids.surfaces import FACES
from ..tiling.log import counted
from ..tiling.result import Result

_SLAB = 1.0  # m
_WARNINGS = {
    declared.NO_POINTS: "No model, for lack of roof points: {}. They may lie outside the survey, "
    "or be newer than it.",
    declared.NO_AREA: "No model, for lack of a polygon: {}.",
    declared.FEW_POINTS: "A block only, since the points show no roof plane: {}.",
    declared.NOT_VALID: "A simpler model or none, since the solid was not valid: {}.",
}


@dataclass(frozen=True)
class Model(Building):
    """A building whose geometry is the faces of its solids. It is empty if there is no model."""

    faces: Sequence[Sequence[Any]] = ()  # For each, what `surfaces` tells.

    def surfaces(self) -> Iterator[Feature]:
        """Each face with the fields of SURFACES."""
        names = [field.name for field in SURFACES.fields]
        number, ground = self.attributes[BUILDING_ID.name], self.attributes["ground_z"]
        for polygon, face in zip(shapely.get_parts(self.geometry), self.faces):
            yield Feature(polygon, dict(zip(names, (number, *face, ground))))

    def shells(self) -> list[Shell]:
        return shells_of(self.geometry, [face[0] for face in self.faces]) if self.faces else []


class Models(Sequence[Model]):
    """The models, numbered from 1, in the survey's CRS. They stay on disk until they are used.

    `crs`, `xy_unit`, `z_unit` and `skipped` are as in the `Result` of `extract_buildings`.
    `counts` has how many there are of each `lod` and `fallback`, and `slabs` how many are too low.
    """

    def __init__(self, result: Result, reasons: Sequence[str] | None, progress: Progress) -> None:
        """`reasons` tells for each given footprint why it would have no model."""
        self._result, self._reasons, self.frame = result, reasons, result.frame
        self.crs, self.xy_unit, self.z_unit = result.crs, result.xy_unit, result.z_unit
        self.skipped = result.skipped
        self.fields = BuildingModels.fields + (FOUND_FIELDS if reasons is None else ())
        self.counts: collections.Counter[tuple[str | None, str | None]] = collections.Counter()
        self.slabs, self._ends = 0, array.array("q", [0])
        for block in range(len(result)):
            stop_if_cancelled(progress)
            own = self._stored(block)
            self._ends.append(self._ends[-1] + len(own))
            self.counts.update((m.attributes.get("lod"), m.attributes["fallback"]) for m in own)
            self.slabs += sum(m.attributes.get("ridge_height_m", _SLAB) < _SLAB for m in own)

    def __len__(self) -> int:
        return self._ends[-1]

    @overload
    def __getitem__(self, index: int) -> Model: ...

    @overload
    def __getitem__(self, index: slice) -> list[Model]: ...

    def __getitem__(self, index: int | slice) -> Model | list[Model]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        index = range(len(self))[index]
        block = bisect.bisect(self._ends, index) - 1
        return self._model(self._stored(block)[index - self._ends[block]], index, block)

    def __iter__(self) -> Iterator[Model]:
        for block in range(len(self._result)):
            for index, stored in enumerate(self._stored(block), self._ends[block]):
                yield self._model(stored, index, block)

    def __repr__(self) -> str:
        return f"<{len(self)} building models in {self.frame.crs_name}>"

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {"type": "FeatureCollection", "features": [each.__geo_interface__ for each in self]}

    def features(self, product: str) -> Iterator[Feature]:
        """The features of SURFACES, building by building."""
        for model in self if product == SURFACES.name else ():
            yield from model.surfaces()

    def write_cityjson(self, path: PathLike) -> None:
        solids = ((model.attributes, model.shells()) for model in self)
        write_city(path, solids, self.crs, self.xy_unit)

    def write_mesh(self, path: PathLike) -> None:
        """As glTF (.glb) or OBJ, by the extension."""
        write_mesh(path, (model.shells() for model in self), self.frame)

    def _stored(self, block: int) -> list[Feature]:
        reason = self._reasons and self._reasons[block]
        missing = [Feature(MultiPolygon(), {"fallback": reason})] if reason else []
        return self._result[block].parts.get(MODELS.name, missing)

    def _model(self, stored: Feature, index: int, block: int) -> Model:
        known = {**stored.attributes, BUILDING_ID.name: index + 1, "block_id": block + 1}
        attributes = {field.name: known.get(field.name) for field in self.fields}
        return Model(stored.geometry, attributes, faces=known.get(FACES, ()))


def building_models(
    source: Paths | Surface,
    footprints: Sequence[Any] | None = None,
    *,
    progress: Progress | None = None,
    client: Any = None,
    **settings: Any,
) -> Models:
    """A 3D model for each footprint, in order; with none, for each single building that is found.

    The footprints are shapely geometries in the survey's CRS, or the buildings of an earlier run.
    `settings` are the algorithm's parameters in lower case, such as `lod="1.3"`.
    """
    shared = {name: settings.pop(name) for name in RunOptions.declared() if name in settings}
    if "lod" in settings:
        settings["lod"] = str(settings["lod"])
    if footprints is not None:
        footprints = [getattr(each, "geometry", each) for each in footprints]
    method, options = BuildingModels(**settings), RunOptions(**shared)
    return make_models(source, footprints, method, options, progress=progress, client=client)


def make_models(
    source: Paths | Surface,
    footprints: Sequence[BaseGeometry | None] | None,
    method: BuildingModels,
    options: RunOptions,
    *,
    on_terrain: Callable[[RasterBlock], None] | None = None,
    terrain: RasterSource | None = None,
    progress: Progress | None = None,
    client: Any = None,
) -> Models:
    """`on_terrain` is given the DTM block by block, and `terrain` is the user's own."""
    progress, reasons = progress or LogProgress(), None
    if footprints is not None:
        footprints = [valid_area(footprint) for footprint in footprints]
        if not any(footprints):
            raise InputError("The footprints hold no polygon: choose another layer or selection.")
        reasons = [_reason_for_none(footprint, options) for footprint in footprints]
    result = run(
        source,
        method,
        options,
        products=[DTM.name] if on_terrain else [],
        on_raster=on_terrain,
        terrain=terrain,
        footprints=footprints,
        progress=Stage(progress, 0, 0.98),
        client=client,
    )
    models = Models(result, reasons, progress)
    _report(models, progress)
    progress.advance(1.0)
    return models


def _reason_for_none(footprint: BaseGeometry | None, options: RunOptions) -> str:
    if footprint is None:
        return declared.NO_AREA
    if options.extent and not shapely.box(*options.extent).intersects(footprint.envelope):
        return declared.OUTSIDE_EXTENT
    return declared.NO_POINTS


def _report(models: Models, progress: Progress) -> None:
    for level in declared.LEVELS:
        if count := sum(n for (lod, _), n in models.counts.items() if lod == level):
            progress.info(f"Made {counted(count, 'model')} of level of detail {level}.")
    for reason, text in _WARNINGS.items():
        if count := sum(n for (_, why), n in models.counts.items() if why == reason):
            progress.warn(text.format(f"{counted(count, 'building')} with the fallback '{reason}'"))
    if models.slabs:
        progress.warn(
            f"Less than {_SLAB:g} m high: {counted(models.slabs, 'model')}. Their building points "
            "lie on the ground, so they may be newer than the survey."
        )
