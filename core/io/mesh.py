"""Writing buildings as a glTF or OBJ mesh, one after another, in metres about a local origin."""

from __future__ import annotations

import contextlib
import itertools
import json
import shutil
import struct
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..crs.frame import Frame
from ..errors import OutputError
from ..solids.shell import ROOF, Shell
from ..solids.triangles import convex_pieces
from .files import PathLike
from .outputs import drafted

_COLOURS = {"roof": (0.78, 0.33, 0.24), "wall": (0.91, 0.89, 0.83)}
_FLOAT, _WHOLE = 5126, 5125  # glTF's codes for 32-bit numbers.

# A building's name, its vertices, and the convex faces of each material.
Piece = tuple[str, np.ndarray, dict[str, list[list[int]]]]


def check_mesh_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".glb", ".obj"):
        raise OutputError(f"{path} is not named as a mesh: end it in .glb or .obj (MESH).")


def write_mesh(path: PathLike, buildings: Iterable[Sequence[Shell]], frame: Frame) -> None:
    """Write the shells of each building, which are in the input's coordinates, by the extension.

    The origin is near the first building. The file appears whole or not at all.
    """
    check_mesh_name(path)
    path, frame = Path(path), frame.at((0.0, 0.0))
    pieces = (_piece(n, shells, frame) for n, shells in enumerate(buildings, start=1) if shells)
    first = list(itertools.islice(pieces, 1))
    origin = np.append(np.floor(first[0][1][0, :2]), 0) if first else np.zeros(3)
    unit = 1.0 if frame.working_crs else frame.xy_unit or 1.0
    place = {
        "origin": (origin / unit).tolist(),
        "crs": frame.working_crs or frame.crs,
        "metres_per_crs_unit": unit,
    }
    local = ((name, xyz - origin, faces) for name, xyz, faces in itertools.chain(first, pieces))
    (_write_obj if path.suffix.lower() == ".obj" else _write_glb)(path, local, place)


def _piece(number: int, shells: Sequence[Shell], frame: Frame) -> Piece:
    faces: dict[str, list[list[int]]] = {material: [] for material in _COLOURS}
    vertices: list[np.ndarray] = []
    for shell in shells:
        x, y, z = shell.vertices.T.copy()
        metres = np.column_stack([*frame.to_metres(x, y), z * frame.z_unit])
        first = sum(map(len, vertices))
        for kind, own in zip(shell.kinds, convex_pieces(Shell(metres, shell.faces, shell.kinds))):
            faces["roof" if kind == ROOF else "wall"] += [[first + v for v in f] for f in own]
        vertices.append(metres)
    return f"building-{number}", np.concatenate(vertices), faces


def _write_obj(path: Path, pieces: Iterator[Piece], place: dict[str, Any]) -> None:
    """X is east, Y north and Z up. The colours are in a file beside it."""
    library = path.with_name("_".join(path.stem.split()) + ".mtl")  # Spaces part several names.
    with drafted(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.write("# Metres; X is east, Y north and Z up.\n")
        file.write("# origin: {} {} {}\n".format(*place.pop("origin")))
        file.writelines(
            f"# {key}: {' '.join(str(value).split())}\n" for key, value in place.items()
        )
        file.write(f"mtllib {library.name}\n")
        first = 1
        for name, vertices, faces in pieces:
            file.write(f"o {name}\n")
            file.writelines("v {:.4f} {:.4f} {:.4f}\n".format(*v) for v in vertices.tolist())
            for material, own in faces.items():
                file.write(f"usemtl {material}\n")
                file.writelines(f"f {' '.join(str(first + v) for v in face)}\n" for face in own)
            first += len(vertices)
        with drafted(library) as colours:
            lines = ("newmtl {}\nKd {} {} {}\n".format(m, *rgb) for m, rgb in _COLOURS.items())
            colours.write_text("".join(lines), encoding="utf-8")


def _write_glb(path: Path, pieces: Iterator[Piece], place: dict[str, Any]) -> None:
    """X is east, Y up and Z south. Each building is a node with its own small coordinates."""
    with drafted(path) as draft, contextlib.ExitStack() as stack:
        document, binary, *waiting = (
            stack.enter_context(tempfile.TemporaryFile(dir=path.parent)) for _ in range(6)
        )
        lists, count = dict(zip(("nodes", "meshes", "accessors", "bufferViews"), waiting)), 0
        for count, piece in enumerate(pieces, start=1):
            for name, items in _glb_items(piece, count - 1, binary).items():
                lists[name].write((b"," if count > 1 else b"") + _json(items)[1:-1])
        document.write(_json(_glb_head(count, binary.tell(), place))[:-1])
        for name, items_file in lists.items() if count else ():
            document.write(f',"{name}":['.encode())
            _append(items_file, document)
            document.write(b"]")
        document.write(b"}" + b" " * (-(document.tell() + 1) % 4))
        chunks = [(b"JSON", document), (b"BIN\0", binary)][: 2 if count else 1]
        size = 12 + sum(8 + chunk.tell() for _, chunk in chunks)
        if size >= 2**32:
            raise OutputError(
                f"{path} would pass the 4 GB that glTF allows: end it in .obj (MESH)."
            )
        with draft.open("wb") as file:
            file.write(struct.pack("<4sII", b"glTF", 2, size))
            for kind, chunk in chunks:
                file.write(struct.pack("<I4s", chunk.tell(), kind))
                _append(chunk, file)


def _glb_head(count: int, length: int, place: dict[str, Any]) -> dict[str, Any]:
    head: dict[str, Any] = {
        "asset": {"version": "2.0", "generator": "LiDAR Buildings", "extras": place},
        "scene": 0,
        "scenes": [{"extras": place}],
    }
    if count:
        head["scenes"][0]["nodes"], head["buffers"] = list(range(count)), [{"byteLength": length}]
        head["materials"] = [
            {
                "name": name,
                "pbrMetallicRoughness": {
                    "baseColorFactor": [*(round(value**2.2, 3) for value in rgb), 1],
                    "metallicFactor": 0,
                },
            }
            for name, rgb in _COLOURS.items()
        ]
    return head


def _glb_items(piece: Piece, number: int, binary: IO[bytes]) -> dict[str, list[Any]]:
    """Writes a building's vertices, roof and walls to `binary`, and gives what describes them."""
    name, vertices, faces = piece
    vertices = vertices[:, [0, 2, 1]] * [1, 1, -1]
    middle = np.floor(vertices[0]) * [1, 0, 1]
    local, first = (vertices - middle).astype("<f4"), 3 * number
    arrays = [local] + [
        np.array([(f[0], b, c) for f in own for b, c in zip(f[1:], f[2:])], "<u4").ravel()
        for own in faces.values()
    ]
    views, accessors = [], []
    for view, values in enumerate(arrays, first):
        views.append({"buffer": 0, "byteOffset": binary.tell(), "byteLength": values.nbytes})
        accessors.append(
            {"bufferView": view, "count": len(values), "componentType": _WHOLE, "type": "SCALAR"}
        )
        binary.write(values.tobytes())
    accessors[0].update(
        componentType=_FLOAT, type="VEC3", min=local.min(0).tolist(), max=local.max(0).tolist()
    )
    primitives = [
        {"attributes": {"POSITION": first}, "indices": first + 1 + material, "material": material}
        for material in range(len(faces))
    ]
    return {
        "nodes": [{"name": name, "mesh": number, "translation": middle.tolist()}],
        "meshes": [{"name": name, "primitives": primitives}],
        "accessors": accessors,
        "bufferViews": views,
    }


def _append(source: IO[bytes], target: IO[bytes]) -> None:
    source.seek(0)
    shutil.copyfileobj(source, target)


def _json(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()
