"""The way into the core: run a method on a survey or a surface model."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .errors import InputError, LidarBuildingsError, SettingError
from .grid import Bounds
from .io import proj  # noqa: F401  Before laspy, which would let pyproj warn about its database.
from .io.classified import plan_copies, write_copies
from .io.files import PathLike, Paths
from .io.rasters import RasterBlock, RasterSource, Surface
from .io.surface import Sampler
from .methods.base import CLASSIFIED, Method, Product
from .methods.extract_buildings import ExtractBuildings
from .options import RunOptions
from .progress import LogProgress, Progress, Stage
from .tiling import log
from .tiling.boxes import grown, overlap
from .tiling.census import Census, take_census
from .tiling.engine import Engine
from .tiling.loading import Loader, PointLoader, SurfaceLoader, open_input
from .tiling.mosaic import RASTER_KINDS, open_mosaic
from .tiling.plan import Plan, check_window, make_plan, margin_for
from .tiling.result import Result
from .tiling.spool import Spool
from .tiling.store import open_store
from .tiling.task import Job
from .tiling.terrain import terrain_on
from .tiling.workers import start_workers


@dataclass(frozen=True)
class Description:
    """What the headers say. Units are in metres; `xy_unit` is None for degrees."""

    crs: str | None
    xy_unit: float | None
    z_unit: float
    files: tuple[Path, ...]
    point_count: int


def extract_buildings(
    source: Paths | Surface,
    *,
    progress: Progress | None = None,
    client: Any = None,
    **settings: Any,
) -> Result:
    """The buildings of a LAS, LAZ, COPC or VPC file, a folder of tiles, or a list of those.

    `settings` are the algorithm's parameters in lower case, such as `min_area=20` or
    `crs="EPSG:28992"`. `client` is a Dask client to run on.
    """
    shared = {name: settings.pop(name) for name in RunOptions.declared() if name in settings}
    method = ExtractBuildings(**settings)
    return run(source, method, RunOptions(**shared), progress=progress, client=client)


def describe(source: Paths | Surface, options: RunOptions | None = None) -> Description:
    """Look at an input without decoding it, and without repeating the run's warnings."""
    loader = open_input(source, options or RunOptions(), _Silence())
    files = tuple(loader.survey.listed) if isinstance(loader, PointLoader) else ()
    frame = loader.frame
    count = loader.point_count(_bounds(_extent(loader, options or RunOptions())))
    return Description(frame.crs, frame.xy_unit, frame.z_unit, files, count)


def run(
    source: Paths | Surface,
    method: Method,
    options: RunOptions | None = None,
    *,
    products: Iterable[str] = (),
    on_raster: Callable[[RasterBlock], None] | None = None,
    classified: PathLike | None = None,
    terrain: RasterSource | None = None,
    footprints: Sequence[BaseGeometry | None] | None = None,
    progress: Progress | None = None,
    client: Any = None,
) -> Result:
    """Run a method on an input of any size.

    `products` names the method's further results to make. Vector ones are in the result; raster
    ones go to `on_raster` block by block, a later block replacing an earlier where they overlap.
    `classified` is the file or folder for a classified copy of the points. `terrain` replaces the
    method's own ground. A method that measures `footprints` gives one building for each.
    """
    options, progress = options or RunOptions(), progress or LogProgress()
    wanted = _products(method, products, on_raster, classified)
    _check_request(source, method, terrain, classified)
    margin = margin_for(method)
    check_window(options.cell_size, options.tile_size, margin)

    loader = open_input(source, options, Stage(progress, 0.0, 0.02))
    progress.info(loader.frame.describe())
    extent = _extent(loader, options)
    focus = _bounds(extent) or _footprint_bounds(loader, footprints)
    region = None if focus is None else grown(focus, margin)
    if classified is not None and isinstance(loader, PointLoader):
        within = None if focus is None else loader.frame.bounds_to_input(focus)
        inputs = list(loader.survey.listed)
        copies = plan_copies(classified, loader.survey.files(within), inputs)
    sampler = None if terrain is None else _terrain_sampler(terrain, loader)

    store = open_store(
        loader.point_count(region) * (1 if classified is None else 2),
        options.temp_folder,
        shared=client is not None or bool(options.scheduler),
        check_room=region is None,
    )
    read_end, tiles_end = (0.3, 1.0) if classified is None else (0.2, 0.7)
    with start_workers(options, client, store, progress) as workers, _memory_errors():
        census = take_census(loader, region, store, workers, Stage(progress, 0.02, read_end))
        area = _area_to_process(loader, census, focus, options)
        log.report_survey(loader, census, progress)
        plan = make_plan(loader, census, area, method, options, progress)
        if sampler is not None:
            _check_terrain(sampler, plan)
        classes = log.usable_classes(census, method, progress)
        is_surface = isinstance(loader, SurfaceLoader)
        job = Job(method, wanted, plan, store, census.has_returns, is_surface, classes)
        engine = Engine(job, loader, census, region, workers, sampler, Spool(options.temp_folder))
        local_extent = options.extent and plan.frame.area_to_metres(options.extent)
        stage = Stage(progress, read_end, tiles_end)
        if footprints is None:
            mosaic = open_mosaic(plan, wanted, _discard if on_raster is None else on_raster, options.temp_folder)
            with contextlib.closing(mosaic):
                shapes = engine.detect(local_extent, mosaic, stage)
        else:
            shapes = engine.measure(footprints, local_extent, stage)
        result = Result(
            shapes,
            method,
            plan.frame,
            cell_size=plan.cell,
            density=plan.density,
            point_count=census.point_count,
        )
        if isinstance(loader, PointLoader):
            result.skipped = loader.survey.skipped
            if classified is not None:
                result.classified = write_copies(
                    copies,
                    loader.survey.files(within),
                    functools.partial(engine.classes.classify, loader, census.strays),
                    loader.frame.crs if options.crs else None,
                    Stage(progress, tiles_end, 1.0),
                )
    if method.fields and footprints is None:
        progress.info(f"Found {log.counted(len(result), 'building')}.")
    progress.advance(1.0)
    return result


class _Silence(LogProgress):
    def info(self, message: str) -> None:
        """Nothing is said."""

    def warn(self, message: str) -> None:
        """Nothing is said."""


def _discard(block: RasterBlock) -> None:
    """Stands in for `on_raster` when no raster is wanted."""


@contextlib.contextmanager
def _memory_errors() -> Any:
    try:
        yield
    except MemoryError as error:
        raise LidarBuildingsError("Memory ran out: lower TILE_SIZE or WORKERS.") from error


def _products(
    method: Method, names: Iterable[str], on_raster: object, classified: object
) -> tuple[Product, ...]:
    offered = {product.name: product for product in method.products}
    wanted = set(names) - {CLASSIFIED.name} | ({CLASSIFIED.name} if classified else set())
    for name in sorted(wanted):
        if name not in offered:
            raise SettingError(f"{method.title} does not make {name}: leave it out.")
        if offered[name].kind in RASTER_KINDS and on_raster is None:
            raise SettingError(f"{name} is a raster: pass on_raster to receive it.")
    return tuple(product for name, product in offered.items() if name in wanted)


def _check_request(source: object, method: Method, terrain: object, classified: object) -> None:
    if isinstance(source, Surface) and not method.takes_surface:
        raise SettingError(f"{method.title} needs points, not a DSM: choose a LAS or LAZ file.")
    if isinstance(source, Surface) and classified is not None:
        raise SettingError("CLASSIFIED needs points as the input, not a DSM: leave it out.")
    if terrain is not None and not method.takes_terrain:
        raise SettingError(f"{method.title} takes no terrain model: leave DTM_INPUT out.")


def _extent(loader: Loader, options: RunOptions) -> BaseGeometry | None:
    if options.extent is None:
        return None
    extent = loader.frame.area_to_metres(options.extent)
    if not np.isfinite(shapely.get_coordinates(extent)).all():
        raise _beside_the_extent(loader)
    return extent


def _bounds(shape: BaseGeometry | None) -> Bounds | None:
    return None if shape is None else shape.bounds


def _footprint_bounds(
    loader: Loader, footprints: Sequence[BaseGeometry | None] | None
) -> Bounds | None:
    if not footprints or not any(footprints):
        return None
    bounds = loader.frame.area_to_metres(tuple(shapely.total_bounds(footprints))).bounds
    return bounds if np.isfinite(bounds).all() else None


def _area_to_process(
    loader: Loader, census: Census, focus: Bounds | None, options: RunOptions
) -> Bounds:
    if focus is None:
        if not census.blocks:
            reasons = " or ".join(census.set_aside)
            cause = f"only points {reasons}" if reasons else "no data that can be read"
            raise InputError(f"{loader.name} holds {cause}: choose another input.")
        return census.bounds
    # The east and north sides belong to the next cells.
    inner = (*focus[:2], max(focus[2] - 1e-6, focus[0]), max(focus[3] - 1e-6, focus[1]))
    area = overlap(inner, census.bounds) if census.blocks else None
    if area is not None:
        return area
    if options.extent is not None:
        raise _beside_the_extent(loader)
    raise InputError(f"{loader.name} has no points under the footprints: check the CRS of both.")


def _beside_the_extent(loader: Loader) -> InputError:
    return InputError(f"{loader.name} has no data in EXTENT: check it, and its CRS, or unset it.")


def _terrain_sampler(terrain: RasterSource, loader: Loader) -> Sampler:
    declared = loader.surface.last.layout.crs if isinstance(loader, SurfaceLoader) else None
    return Sampler.beside(terrain, loader.frame, declared)


def _check_terrain(sampler: Sampler, plan: Plan) -> None:
    probe = plan.area.with_cell(max(plan.area.shape) * plan.cell / 64)
    if np.isnan(terrain_on(probe, sampler, plan.frame).values).all():
        raise InputError(
            f"{sampler.source.name} has no data under the input: check the CRS of both, "
            "or leave DTM_INPUT out."
        )
