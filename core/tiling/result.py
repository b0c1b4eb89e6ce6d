"""What a run gives back, in the input's own coordinates and vertical unit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, overload

from ..methods.base import BLOCK_ID, BUILDING_ID, Field, Method
from ..model.features import Building, Feature
from .plan import Plan
from .spool import Spool


@dataclass(frozen=True)
class Shapes:
    """The buildings of a run, in metres, by their places in a spool."""

    spool: Spool
    buildings: Sequence[int]
    # Footprints that came back unmeasured, by position, as they were given.
    untouched: dict[int, Building] = field(default_factory=dict)


class Result(Sequence[Building]):
    """The buildings, numbered from 1. A large result stays on disk and is read as it is used.

    `crs` is WKT or None. `xy_unit` and `z_unit` are in metres, `xy_unit` being None for degrees.
    `classified` lists the point files written, and `skipped` the damaged ones left out.
    """

    def __init__(self, shapes: Shapes, method: Method, plan: Plan, point_count: int) -> None:
        self._shapes, self._method, self.frame = shapes, method, plan.frame
        self.crs, self.xy_unit, self.z_unit = plan.frame.crs, plan.frame.xy_unit, plan.frame.z_unit
        self.cell_size, self.density, self.point_count = plan.cell, plan.density, point_count
        self.classified: list[Path] = []
        self.skipped: list[Path] = []

    def __len__(self) -> int:
        return len(self._shapes.buildings)

    @overload
    def __getitem__(self, index: int) -> Building: ...

    @overload
    def __getitem__(self, index: slice) -> list[Building]: ...

    def __getitem__(self, index: int | slice) -> Building | list[Building]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        index = range(len(self))[index]
        identity = {BUILDING_ID.name: index + 1}
        if index in self._shapes.untouched:
            return Building(self._shapes.untouched[index].geometry, identity)
        stored = self._shapes.spool[self._shapes.buildings[index]]
        parts = {
            name: [self._convert(part, self._fields(name), identity) for part in members]
            for name, members in stored.parts.items()
        }
        footprint = self._convert(stored, self._method.fields, identity)
        return Building(footprint.geometry, footprint.attributes, parts)

    def __repr__(self) -> str:
        return f"<{len(self)} buildings in {self.frame.crs_name}>"

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        features = [building.__geo_interface__ for building in self]
        return {"type": "FeatureCollection", "features": features}

    def features(self, product: str) -> Iterator[Feature]:
        """The features of a vector product, building by building.

        Those that are buildings themselves get numbers of their own, and their block's beside it.
        """
        parts = (part for building in self for part in building.parts.get(product, ()))
        if BLOCK_ID not in self._fields(product):
            yield from parts
            return
        for number, part in enumerate(parts, 1):
            ids = {BUILDING_ID.name: number, BLOCK_ID.name: part.attributes[BUILDING_ID.name]}
            yield Feature(part.geometry, {**part.attributes, **ids})

    def _fields(self, product: str) -> tuple[Field, ...]:
        return next((known.fields for known in self._method.products if known.name == product), ())

    def _convert(
        self, feature: Feature, fields: tuple[Field, ...], identity: dict[str, int]
    ) -> Feature:
        attributes = {**identity, **feature.attributes, **identity}
        for name in (known.name for known in fields if known.elevation):
            if attributes.get(name) is not None:
                attributes[name] = round(attributes[name] / self.z_unit, 3)
        return Feature(self.frame.shape_to_input(feature.geometry), attributes)
