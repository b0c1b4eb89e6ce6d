"""Single buildings: any footprints, cut along the party walls that a survey or a town knows."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np
import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..api import describe, run
from ..errors import InputError
from ..io.files import Paths
from ..io.rasters import RasterSource, Surface
from ..methods.extract_buildings import SINGLE_BUILDINGS
from ..methods.split_buildings import SplitBuildings
from ..model.features import Building
from ..options import RunOptions
from ..outline.polygons import valid_area
from ..progress import LogProgress, Progress
from ..split.guides import packed
from ..tiling.log import counted
from ..tiling.result import Result

Shapes = Iterable["BaseGeometry | None"]

_DEGREE = 111_000.0  # m, roughly


class SingleBuildings(Sequence[Building]):
    """The buildings, footprint by footprint. `block_id` counts the footprints from 1.

    A footprint that could not be looked at comes back as it was given, with only the two ids.
    """

    def __init__(
        self, result: Result, footprints: Sequence[BaseGeometry | None], is_wanted: np.ndarray
    ) -> None:
        self._result, self._footprints = result, footprints
        self.crs, self.xy_unit, self.z_unit = result.crs, result.xy_unit, result.z_unit
        counts = np.array([len(_seen_parts(block)) for block in result])
        self.unmeasured = int((counts[is_wanted] == 0).sum())
        self.cut = int((counts > 1).sum())
        self._firsts = np.concatenate([[0], np.cumsum(counts.clip(1) * is_wanted)])

    def __len__(self) -> int:
        return int(self._firsts[-1])

    def __iter__(self) -> Iterator[Building]:
        for block in np.flatnonzero(np.diff(self._firsts)).tolist():
            yield from self._of_block(block)

    @overload
    def __getitem__(self, index: int) -> Building: ...

    @overload
    def __getitem__(self, index: slice) -> list[Building]: ...

    def __getitem__(self, index: int | slice) -> Building | list[Building]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        index = range(len(self))[index]
        block = int(np.searchsorted(self._firsts, index, "right")) - 1
        return self._of_block(block)[index - self._firsts[block]]

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {"type": "FeatureCollection", "features": [b.__geo_interface__ for b in self]}

    def _of_block(self, block: int) -> list[Building]:
        given = self._footprints[block]
        parts = _seen_parts(self._result[block]) or [Building(given or Polygon())]
        return [
            Building(
                part.geometry if len(parts) > 1 or not given else given,
                {**part.attributes, "building_id": number, "block_id": block + 1},
            )
            for number, part in enumerate(parts, int(self._firsts[block]) + 1)
        ]


def split_buildings(
    source: Paths | Surface,
    footprints: Shapes,
    *,
    parcels: Shapes | None = None,
    addresses: Shapes | None = None,
    progress: Progress | None = None,
    client: Any = None,
    **settings: Any,
) -> SingleBuildings:
    """Cut footprints into single buildings. All shapes are shapely's, in the survey's CRS.

    `footprints` may also be what `extract_buildings` gave. `settings` are the algorithm's
    parameters in lower case, and `client` is a Dask client to run on.
    """
    shared = {name: settings.pop(name) for name in RunOptions.declared() if name in settings}
    method, options = SplitBuildings(**settings), RunOptions(**shared)
    shapes = [getattr(footprint, "geometry", footprint) for footprint in footprints]
    return split_footprints(source, shapes, parcels, addresses, method, options, progress, client)


def split_footprints(
    source: Paths | Surface,
    footprints: Sequence[BaseGeometry | None],
    parcels: Shapes | None,
    addresses: Shapes | None,
    method: SplitBuildings,
    options: RunOptions,
    progress: Progress | None = None,
    client: Any = None,
    terrain: RasterSource | None = None,
) -> SingleBuildings:
    progress = progress or LogProgress()
    areas = [valid_area(footprint) for footprint in footprints]
    if not any(areas):
        raise InputError("The footprints hold no polygon: choose another layer or selection.")
    faults = [_fault(footprint, area) for footprint, area in zip(footprints, areas)]
    # The odd ones are packed too, or their addresses would go to a neighbour.
    packs = packed(
        areas,
        () if parcels is None else parcels,
        () if addresses is None else addresses,
        describe(source, options).xy_unit or _DEGREE,
    )
    guides = {"“Parcels” (PARCELS)": parcels, "“Address points” (ADDRESSES)": addresses}
    for place, (name, given) in enumerate(guides.items(), 1):
        if given is not None:
            _report_guides(name, [not p.geoms[place].is_empty for p in packs if p], progress)
    result = run(
        source,
        method,
        options,
        products=[SINGLE_BUILDINGS.name],
        terrain=terrain,
        footprints=[None if fault else pack for pack, fault in zip(packs, faults)],
        progress=progress,
        client=client,
    )
    is_wanted = np.ones(len(areas), bool)
    if options.extent:
        is_wanted = shapely.intersects(shapely.box(*options.extent), shapely.envelope(areas))
    buildings = SingleBuildings(result, footprints, is_wanted)
    _report(buildings, list(itertools.compress(faults, is_wanted)), progress)
    return buildings


def _fault(footprint: BaseGeometry | None, area: BaseGeometry | None) -> str | None:
    if not footprint:
        return "without a geometry"
    if area is None or not footprint.is_valid:
        return "invalid"
    return "multipart" if shapely.get_num_geometries(area) > 1 else None


def _seen_parts(block: Building) -> list[Any]:
    parts = block.parts.get(SINGLE_BUILDINGS.name, [])
    return [part for part in parts if part.attributes["split_confidence"] is not None]


def _report_guides(name: str, is_guided: list[bool], progress: Progress) -> None:
    if any(is_guided):
        progress.info(f"{name} reach {sum(is_guided):,} of the {len(is_guided):,} footprints.")
    else:
        progress.warn(
            f"Nothing in {name} lies on a footprint, so the roofs alone decide: "
            "check that layer's CRS and selection."
        )


def _report(buildings: SingleBuildings, faults: list[str | None], progress: Progress) -> None:
    progress.info(
        f"Made {counted(len(buildings), 'building')} of {counted(len(faults), 'footprint')}, "
        f"of which {buildings.cut:,} had party walls."
    )
    if not buildings.unmeasured:
        return
    causes = collections.Counter(filter(None, faults))
    odd = sum(causes.values())
    causes["outside the survey or with too few roof points"] = buildings.unmeasured - odd
    listed = ", ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
    remedy = " Run Fix geometries and Multipart to singleparts to have them cut." if odd else ""
    progress.warn(
        f"Left whole and unmeasured: {counted(buildings.unmeasured, 'footprint')} ({listed})."
        + remedy
    )
