"""Parcels and addresses, and their way to the tile that cuts their footprint.

A footprint travels in one geometry with its own guides. So they reach any worker in the same
coordinates, and which footprint an address belongs to does not depend on the tiles.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry import GeometryCollection, Polygon
from shapely.geometry.base import BaseGeometry

from ..outline.polygons import largest_polygon, polygon_parts, valid_area

_REACH = 3.0  # m around a footprint in which an address is its own, and a parcel line matters


@dataclass(frozen=True)
class Guides:
    """What a town knows of one block: valid polygons, and places as complex numbers."""

    parcels: np.ndarray = field(default_factory=lambda: np.empty(0, object))
    addresses: np.ndarray = field(default_factory=lambda: np.empty(0, complex))


def packed(
    footprints: Sequence[BaseGeometry | None],
    parcels: Iterable[BaseGeometry | None],
    addresses: Iterable[BaseGeometry | None],
    unit: float,
) -> list[GeometryCollection | None]:
    """For each footprint: itself, its parcels and its addresses. `unit` is in metres."""
    shapes, reach = np.array(footprints, object), _REACH / unit
    own_parcels: list[list[Polygon]] = [[] for _ in shapes]
    own_addresses: list[list[BaseGeometry]] = [[] for _ in shapes]
    tree = shapely.STRtree(shapes)

    areas = np.array([valid_area(parcel) for parcel in parcels], object)
    for parcel, footprint in tree.query(areas, "intersects").T:
        near = shapely.box(*np.add(shapes[footprint].bounds, (-reach, -reach, reach, reach)))
        own_parcels[footprint].extend(polygon_parts(areas[parcel] & near))

    xy = shapely.get_coordinates(np.array(list(addresses), object))
    places = shapely.points(xy[np.isfinite(xy).all(axis=1)])
    for address, footprint in tree.query_nearest(places, reach, all_matches=False).T:
        own_addresses[footprint].append(places[address])
    return [
        GeometryCollection([shape, GeometryCollection(land), GeometryCollection(doors)])
        if shape
        else None
        for shape, land, doors in zip(shapes, own_parcels, own_addresses)
    ]


def unpacked(pack: GeometryCollection) -> tuple[Polygon, Guides]:
    footprint, parcels, addresses = pack.geoms
    # A change of coordinates may have made a hairline cross itself.
    parcels = polygon_parts(shapely.make_valid(shapely.get_parts(parcels)))
    footprint = largest_polygon(shapely.make_valid(footprint))
    return footprint, Guides(parcels, shapely.get_coordinates(addresses) @ (1, 1j))
