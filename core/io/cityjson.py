"""Writing blocks as CityJSON 2.0."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import MultiPolygon, Polygon

from ..crs.proj import CRS, ProjError, uses_proj
from ..model.features import Feature, json_value
from ..outline.polygons import polygon_parts
from ..solids.prisms import prism
from .outputs import drafted

_STEP = 0.001  # Vertices are whole numbers of these, in the CRS's unit.
_DEGREE_STEP = 1e-8
_SURFACES = [{"type": name} for name in ("GroundSurface", "RoofSurface", "WallSurface")]

Vertex = tuple[int, int, int]


def write_cityjson(
    path: str | os.PathLike[str], blocks: Iterable[Feature], crs: str | None, xy_unit: float | None
) -> None:
    """Write prisms, with their attributes, as buildings of level of detail 1.

    Empty blocks are left out. `xy_unit` is None for degrees. The file appears whole or not at all.
    """
    text = json.dumps(_document(list(blocks), crs, xy_unit), separators=(",", ":"), allow_nan=False)
    with drafted(Path(path)) as draft:
        draft.write_text(text, encoding="utf-8")


def _document(blocks: list[Feature], crs: str | None, xy_unit: float | None) -> dict[str, Any]:
    scale = np.array([_DEGREE_STEP if xy_unit is None else _STEP] * 2 + [_STEP])
    corners = shapely.get_coordinates([block.geometry for block in blocks], include_z=True)
    origin = np.floor(corners.min(axis=0)) if len(corners) else np.zeros(3)
    numbers: dict[Vertex, int] = {}
    objects: dict[str, Any] = {}
    for number, block in enumerate(blocks, start=1):
        solids = [_solid(part, numbers) for part in _snapped(block.geometry, origin, scale)]
        if solids:
            objects.update(_building(f"building-{number}", block.attributes, solids))

    metadata: dict[str, Any] = {}
    if numbers:
        placed = np.array(list(numbers)) * scale + origin
        metadata["geographicalExtent"] = np.r_[placed.min(0), placed.max(0)].round(8).tolist()
    code = _epsg_code(crs) if crs else None
    if code:
        metadata["referenceSystem"] = f"https://www.opengis.net/def/crs/EPSG/0/{code}"
    return {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": scale.tolist(), "translate": origin.tolist()},
        "metadata": metadata,
        "CityObjects": objects,
        "vertices": list(numbers),
    }


def _snapped(block: MultiPolygon, origin: np.ndarray, scale: np.ndarray) -> list[MultiPolygon]:
    """A prism in whole steps for each part, made anew so that rounding collapses no face."""
    if not block:
        return []
    faces = shapely.get_parts(
        shapely.transform(block, lambda v: (v - origin) / scale, include_z=True)
    )
    xyz, face = shapely.get_coordinates(faces, include_z=True, return_index=True)
    base, top = xyz[:, 2].min(), xyz[:, 2].max()
    floors = shapely.force_2d(faces[np.bincount(face, xyz[:, 2] > base) == 0])
    parts: Iterable[Polygon] = polygon_parts(shapely.set_precision(floors, 1))
    return [prism(part, round(base), max(round(top), round(base) + 1)) for part in parts]


def _solid(block: MultiPolygon, numbers: dict[Vertex, int]) -> dict[str, Any]:
    rings, face = shapely.get_rings(shapely.get_parts(block), return_index=True)
    corners = shapely.get_coordinates(rings, include_z=True).round().astype(np.int64).tolist()
    vertices = [numbers.setdefault(tuple(corner), len(numbers)) for corner in corners]
    shell: list[list[list[int]]] = [[] for _ in range(face[-1] + 1)]
    ends = np.cumsum(shapely.get_num_coordinates(rings)).tolist()
    for own, start, end in zip(face, [0, *ends], ends):
        shell[own].append(vertices[start : end - 1])
    return {
        "type": "Solid",
        "lod": "1.2",
        "boundaries": [shell],
        "semantics": {"surfaces": _SURFACES, "values": [[0, 1] + [2] * (len(shell) - 2)]},
    }


def _building(name: str, attributes: dict[str, Any], solids: list[Any]) -> dict[str, Any]:
    """A building may not be several separate solids, so then it has parts."""
    building = {"type": "Building", "attributes": {k: _plain(v) for k, v in attributes.items()}}
    if len(solids) == 1:
        return {name: {**building, "geometry": solids}}
    parts = {
        f"{name}-{number}": {"type": "BuildingPart", "parents": [name], "geometry": [solid]}
        for number, solid in enumerate(solids, start=1)
    }
    return {name: {**building, "children": list(parts)}, **parts}


def _plain(value: Any) -> Any:
    value = json_value(value)
    return value if value is None or isinstance(value, (str, int, float)) else str(value)


@uses_proj
def _epsg_code(definition: str) -> int | None:
    """CityJSON names a CRS only by its code; failing the whole, that of its horizontal part."""
    try:
        crs = CRS(definition)
    except ProjError:
        return None
    horizontal = crs.sub_crs_list[0] if crs.is_compound else crs
    return crs.to_epsg() or horizontal.to_epsg()
