"""Writing buildings as CityJSON 2.0, one after another."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import shapely
from shapely.geometry import MultiPolygon

from ..crs.proj import CRS, ProjError, uses_proj
from ..model.features import Feature, json_value
from ..outline.polygons import polygon_parts
from ..solids.prisms import prism
from ..solids.shell import GROUND, ROOF, WALL, Shell, shells_of
from .outputs import drafted

_STEP = 1e-4  # Vertices are whole numbers of these, in the CRS's unit.
_BLOCK_STEP = 1e-3
_DEGREE = 1e-5  # About a metre.
_SURFACES = {GROUND: "GroundSurface", ROOF: "RoofSurface", WALL: "WallSurface"}
_REMEMBERED = 20_000  # vertices, for neighbours to share

Solids = tuple[dict[str, Any], Sequence[Shell]]  # A building's attributes and its shells.
Vertex = tuple[int, int, int]


def write_city(
    path: str | os.PathLike[str],
    buildings: Iterable[Solids],
    crs: str | None,
    xy_unit: float | None,
) -> None:
    """Write solids, whose level of detail is the attribute `lod`.

    A building without shells is kept, with no geometry. `xy_unit` is None for degrees. The file
    appears whole or not at all.
    """
    named = (
        (number, each.get("lod"), each, shells)
        for number, (each, shells) in enumerate(buildings, 1)
    )
    _write(Path(path), named, crs, _scale(_STEP, xy_unit), _REMEMBERED)


def write_cityjson(
    path: str | os.PathLike[str], blocks: Iterable[Feature], crs: str | None, xy_unit: float | None
) -> None:
    """Write prisms, with their attributes, as buildings of level of detail 1.

    Empty blocks are left out. `xy_unit` is None for degrees. The file appears whole or not at all.
    """
    scale = _scale(_BLOCK_STEP, xy_unit)
    named = (
        (number, "1.2", block.attributes, shells)
        for number, block in enumerate(blocks, start=1)
        if (shells := _snapped(block.geometry, scale))
    )
    _write(Path(path), named, crs, scale, np.inf)


def _scale(step: float, xy_unit: float | None) -> np.ndarray:
    return np.array([round(step * _DEGREE, 12) if xy_unit is None else step] * 2 + [step])


def _write(
    path: Path,
    buildings: Iterable[tuple[int, Any, dict[str, Any], Sequence[Shell]]],
    crs: str | None,
    scale: np.ndarray,
    remembered: float,
) -> None:
    with (
        drafted(path) as draft,
        draft.open("w", encoding="utf-8") as file,
        tempfile.TemporaryFile("w+", encoding="utf-8", dir=path.parent) as waiting,
    ):
        vertices, comma = _Vertices(waiting, scale, remembered), ""
        file.write('{"type":"CityJSON","version":"2.0","CityObjects":{')
        for number, level, attributes, shells in buildings:
            solids = [_solid(shell, vertices.numbers(shell.vertices), level) for shell in shells]
            file.write(comma + _text(_building(f"building-{number}", attributes, solids))[1:-1])
            comma = ","
        file.write('},"vertices":[')
        waiting.seek(0)
        shutil.copyfileobj(waiting, file)
        metadata: dict[str, Any] = (
            {"geographicalExtent": vertices.extent()} if vertices.count else {}
        )
        code = _epsg_code(crs) if crs else None
        if code:
            metadata["referenceSystem"] = f"https://www.opengis.net/def/crs/EPSG/0/{code}"
        transform = {"scale": scale.tolist(), "translate": vertices.origin.tolist()}
        file.write("]," + _text({"transform": transform, "metadata": metadata})[1:])


class _Vertices:
    """Numbers vertices, and writes them to a file in whole steps from near the first."""

    def __init__(self, file: IO[str], scale: np.ndarray, remembered: float) -> None:
        self._file, self._scale, self._remembered = file, scale, remembered
        self.origin, self.count = np.zeros(3), 0
        self._low, self._high = np.full(3, np.inf), np.full(3, -np.inf)
        self._recent: dict[Vertex, int] = {}
        self._earlier: dict[Vertex, int] = {}

    def numbers(self, vertices: np.ndarray) -> list[int]:
        if not self.count:
            self.origin = np.floor(vertices.min(axis=0))
        steps = np.rint((vertices - self.origin) / self._scale).astype(np.int64)
        self._low = np.minimum(self._low, steps.min(axis=0))
        self._high = np.maximum(self._high, steps.max(axis=0))
        if len(self._recent) > self._remembered:
            self._earlier, self._recent = self._recent, {}
        numbers: list[int] = []
        new: list[Vertex] = []
        for vertex in map(tuple, steps.tolist()):
            number = self._recent.get(vertex, self._earlier.get(vertex))
            if number is None:
                number = self._recent[vertex] = self.count + len(new)
                new.append(vertex)
            numbers.append(number)
        if new:
            self._file.write(("," if self.count else "") + _text(new)[1:-1])
        self.count += len(new)
        return numbers

    def extent(self) -> list[float]:
        corners = np.array([self._low, self._high]) * self._scale + self.origin
        return corners.ravel().round(9).tolist()


def _snapped(block: MultiPolygon, scale: np.ndarray) -> list[Shell]:
    """A prism in whole steps for each part, made anew so that rounding collapses no face."""
    if not block:
        return []
    faces = shapely.get_parts(shapely.transform(block, lambda v: v / scale, include_z=True))
    xyz, face = shapely.get_coordinates(faces, include_z=True, return_index=True)
    base, top = xyz[:, 2].min(), xyz[:, 2].max()
    floors = shapely.force_2d(faces[np.bincount(face, xyz[:, 2] > base) == 0])
    shells = []
    for part in polygon_parts(shapely.set_precision(floors, 1)):
        solid = prism(part, round(base), max(round(top), round(base) + 1))
        (shell,) = shells_of(solid, [GROUND, ROOF] + [WALL] * (len(solid.geoms) - 2))
        shells.append(Shell(shell.vertices * scale, shell.faces, shell.kinds))
    return shells


def _solid(shell: Shell, numbers: list[int], level: str) -> dict[str, Any]:
    kinds = list(_SURFACES)
    return {
        "type": "Solid",
        "lod": level,
        "boundaries": [[[[numbers[v] for v in ring] for ring in face] for face in shell.faces]],
        "semantics": {
            "surfaces": [{"type": name} for name in _SURFACES.values()],
            "values": [[kinds.index(kind) for kind in shell.kinds]],
        },
    }


def _building(name: str, attributes: dict[str, Any], solids: list[Any]) -> dict[str, Any]:
    """A building may not be several separate solids, so then it has parts."""
    building = {"type": "Building", "attributes": {k: _plain(v) for k, v in attributes.items()}}
    if len(solids) < 2:
        return {name: {**building, "geometry": solids}}
    parts = {
        f"{name}-{number}": {"type": "BuildingPart", "parents": [name], "geometry": [solid]}
        for number, solid in enumerate(solids, start=1)
    }
    return {name: {**building, "children": list(parts)}, **parts}


def _plain(value: Any) -> Any:
    value = json_value(value)
    return value if value is None or isinstance(value, (str, int, float)) else str(value)


def _text(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


@uses_proj
def _epsg_code(definition: str) -> int | None:
    """CityJSON names a CRS only by its code; failing the whole, that of its horizontal part."""
    try:
        crs = CRS(definition)
    except ProjError:
        return None
    horizontal = crs.sub_crs_list[0] if crs.is_compound else crs
    return crs.to_epsg() or horizontal.to_epsg()
