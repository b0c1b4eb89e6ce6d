"""From ragged polygons to walls, and from walls to valid polygons."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..polygons import bridged, polygon_parts, without_hairlines
from . import directions
from .arcs import round_off
from .chains import Chains
from .corners import tidy, vertices
from .partition import Partition
from .tolerance import Tolerance
from .walls import Walls


class Outline(NamedTuple):
    geometry: BaseGeometry
    regularized: bool


def rings_of(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All rings, each with its polygon on its left, and the number of that polygon."""
    rings, owner = shapely.get_rings(polygons, return_index=True)
    is_shell = np.diff(owner, prepend=-1) > 0
    backward = shapely.is_ccw(rings) != is_shell
    rings[backward] = shapely.reverse(rings[backward])
    return rings, owner


def find_walls(chains: Chains, tolerance: Tolerance) -> Walls:
    """Cut twice: the first walls show the local directions, which guide the second cut."""
    partition = Partition(chains, tolerance)
    walls, frame = partition.walls(directions.rough_frames(chains, tolerance), partition.chain)
    group = directions.group_walls(walls, frame, chains.owner[walls.chain], tolerance)
    walls, frame = partition.walls(
        directions.frames_of(walls, group),
        directions.prevailing_group(walls, group, partition.position),
    )
    owner = chains.owner[walls.chain]
    group = directions.group_walls(walls, frame, owner, tolerance)
    walls = tidy(directions.square_up(walls, group, owner, tolerance), chains, tolerance)
    return tidy(round_off(walls, chains, tolerance), chains, tolerance)


def build_polygons(
    walls: Walls, chains: Chains, ragged: np.ndarray, tolerance: Tolerance
) -> np.ndarray:
    """A valid polygon for each ragged one; an empty one where the walls stray too far from it."""
    traced, owner = rings_of(ragged)  # These are the first chains.
    place, chain = vertices(walls, chains, tolerance)
    usable = (chain < len(traced)) & (np.bincount(chain)[chain] >= 3)
    rings = np.full(len(traced), None, object)
    shapely.linearrings(place.real[usable], place.imag[usable], indices=chain[usable], out=rings)
    # What is too small to show its corners is a rectangle, not a triangle or a line.
    vague = np.flatnonzero(shapely.get_num_coordinates(rings) < 5)
    filled = shapely.polygons(traced[vague])  # GEOS 3.11 gives wrong distances between rings.
    miss, area = (
        shapely.hausdorff_distance(shapely.polygons(rings[vague]), filled),
        shapely.area(filled),
    )
    vague = vague[~(miss < 0.15 * np.sqrt(area))]
    rings[vague] = [_rectangle(Polygon(ring)).exterior for ring in traced[vague]]
    polygons = shapely.polygons(rings, indices=owner)
    for number in np.flatnonzero(~shapely.is_valid(polygons)):
        polygons[number] = _repaired(polygons[number], tolerance)
    polygons = without_hairlines(polygons, tolerance.hairline)
    common = shapely.area(shapely.intersection(polygons, ragged))
    differing = shapely.area(polygons) + shapely.area(ragged) - 2 * common
    limit = np.minimum(common, 0.5 * tolerance.metres * shapely.length(ragged))
    polygons[differing >= limit] = Polygon()
    return polygons


def _rectangle(polygon: Polygon) -> Polygon:
    """The least rectangle around a polygon, drawn in to the same area."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(polygon))
    scale = np.sqrt(polygon.area / Polygon(corners).area)
    return Polygon(polygon.centroid.coords[0] + scale * (corners - corners[:4].mean(axis=0)))


def whole(geometry: BaseGeometry, tolerance: Tolerance) -> Polygon:
    """One polygon from one that has come apart at a neck, without the crumbs."""
    parts = polygon_parts(geometry)
    area = shapely.area(parts)
    return bridged(
        parts[area >= min(area.max(initial=0), 4 * tolerance.metres**2)], 0.3 * tolerance.metres
    )


def _repaired(polygon: Polygon, tolerance: Tolerance) -> Polygon:
    """Where walls have crossed, or a courtyard has broken through one."""
    shell, *holes = shapely.make_valid(shapely.polygons(shapely.get_rings(polygon)))
    holes = shapely.union_all(polygon_parts(holes))
    return whole(shapely.union_all(polygon_parts(shell)).difference(holes), tolerance)
