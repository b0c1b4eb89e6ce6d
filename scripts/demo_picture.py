"""Draws an OBJ mesh of buildings from the south-east, in sunlight, without a 3D view."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from PIL import Image
from skimage.draw import polygon

WIDTH = 1400  # pixels
REACH = 160.0  # m from the middle; a larger survey is cropped
_FINE = 2  # samples across a pixel
_COLOURS = {"roof": (214, 96, 66), "wall": (244, 238, 224), "ground": (226, 232, 214)}
_EYE, _SUN = (0.45, -0.75, 0.6), (-0.35, -0.65, 0.7)  # The directions towards them.

Face = tuple[np.ndarray, str, int]  # Its corners, its material and its building.


def draw_mesh(mesh: Path, picture: Path) -> None:
    """Nothing is drawn of a mesh without buildings."""
    faces = _read(mesh)
    if not faces:
        return
    eye, sun = (np.array(way) / np.linalg.norm(way) for way in (_EYE, _SUN))
    right = np.cross([0, 0, 1], eye) / np.hypot(*eye[:2])
    camera = np.array([np.cross(right, eye), right, eye])  # To rows, columns and nearness.
    shadows = [each - np.outer(each[:, 2] / sun[2], sun) for each, _, _ in faces]
    seen = np.concatenate([corners for corners, _, _ in faces]) @ camera.T
    start, size = seen.min(axis=0) - 4, np.ptp(seen, axis=0) + 8
    scale = _FINE * WIDTH / size[:2].max()
    shape = tuple(_FINE * (size[:2] * scale / _FINE).astype(int))
    image = np.full((*shape, 3), _COLOURS["ground"], np.uint8)
    for corners in shadows:
        rows, columns, _ = ((corners @ camera.T - start) * scale).T
        image[polygon(rows, columns, shape)] = np.multiply(_COLOURS["ground"], 0.8)

    nearness, surface = np.full(shape, -np.inf, np.float32), np.zeros(shape, np.int32)
    count, owner, last = 0, -1, (faces[0][0], eye)
    for corners, material, building in faces:
        normal = np.cross(corners - corners[0], np.roll(corners - corners[0], -1, 0)).sum(axis=0)
        normal /= np.linalg.norm(normal) or 1
        if normal @ eye < 0.01:
            continue
        placed, (a, b, c) = (corners @ camera.T - start) * scale, camera @ normal
        rows, columns = polygon(placed[:, 0], placed[:, 1], shape)
        near = placed[0, 2] - (a * (rows - placed[0, 0]) + b * (columns - placed[0, 1])) / c
        wins = near > nearness[rows, columns]
        at = rows[wins], columns[wins]
        nearness[at] = near[wins]
        image[at] = np.multiply(_COLOURS[material], 0.7 + 0.3 * max(normal @ sun, 0))
        # The triangles of one face follow each other, and get no lines between them.
        theirs, their_normal = last
        mine_off, theirs_off = (corners - theirs[0]) @ their_normal, (theirs - corners[0]) @ normal
        count += min(np.abs(mine_off).max(), np.abs(theirs_off).max()) > 0.15 or building != owner
        last, owner = (corners, normal), building
        surface[at] = count
    image[(surface != np.roll(surface, 1, 0)) | (surface != np.roll(surface, 1, 1))] = 70
    Image.fromarray(image).reduce(_FINE).quantize(128).save(picture, optimize=True)


def _read(mesh: Path) -> list[Face]:
    """The faces near the middle, with each building's floor at zero."""
    vertices: list[list[float]] = []
    faces, material, floors = [], "", []
    with mesh.open(encoding="utf-8") as lines:
        for kind, *words in map(str.split, lines):
            if kind == "o":
                floors.append(len(vertices))
            elif kind == "v":
                vertices.append(list(map(float, words)))
            elif kind == "usemtl":
                material = words[0]
            elif kind == "f":
                faces.append(([int(word) - 1 for word in words], material, len(floors) - 1))
    if not faces:
        return []
    places = np.array(vertices)
    floor = places[floors]
    away = np.abs(floor - np.median(floor, axis=0))[:, :2].max(axis=1)
    is_near = away <= away.min() + REACH
    return [
        (places[corners] - (0, 0, floor[building, 2]), material, building)
        for corners, material, building in faces
        if is_near[building]
    ]
