"""The way into the core: run a method on a survey or a surface model."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shapely.geometry.base import BaseGeometry

from .crs import proj  # noqa: F401  Before laspy, which would let pyproj warn about its database.
from .errors import SettingError
from .io.classified import plan_copies, write_copies
from .io.files import PathLike, Paths
from .io.rasters import RasterBlock, RasterSource, Surface
from .methods.base import CLASSIFIED, RASTER_KINDS, Method, Product
from .methods.extract_buildings import ExtractBuildings
from .methods.published import FromPaper
from .options import RunOptions, called
from .progress import LogProgress, Progress, Stage
from .tiling import log
from .tiling.census import take_census
from .tiling.doubts import doubt_buildings
from .tiling.engine import Engine
from .tiling.loading import PointLoader, open_input
from .tiling.plan import check_window, make_plan, margin_for
from .tiling.result import Result
from .tiling.scope import Scope
from .tiling.store import open_store
from .tiling.task import Job
from .tiling.workers import start_workers

_HEADERS_END = 0.02  # of the progress bar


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
    options = options or RunOptions()
    loader = open_input(source, options, _Silence())
    files = tuple(loader.survey.listed) if isinstance(loader, PointLoader) else ()
    count, frame = loader.point_count(Scope.of(loader, options, None).focus), loader.frame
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

    loader = open_input(source, options, Stage(progress, 0.0, _HEADERS_END))
    progress.info(loader.frame.describe())
    if isinstance(method, FromPaper):
        method.report(progress)
    scope = Scope.of(loader, options, footprints)
    region = scope.region(margin)
    sampler = None if terrain is None else loader.sampler_for(terrain)
    copies = None
    if classified is not None and isinstance(loader, PointLoader):
        copies = plan_copies(classified, loader.files(scope.focus), list(loader.survey.listed))
    store = open_store(
        loader.point_count(region) * (1 if copies is None else 2),
        options.temp_folder,
        shared=client is not None or bool(options.scheduler),
        check_room=region is None,
    )
    read_end, tiles_end = (0.3, 1.0) if copies is None else (0.2, 0.7)
    with start_workers(options, client, store, progress) as workers:
        census = take_census(
            loader, region, store, workers, Stage(progress, _HEADERS_END, read_end)
        )
        area = scope.area(census)
        log.report_survey(loader, census, method, progress)
        plan = make_plan(loader, census, area, method, options, progress)
        job = Job(method, wanted, plan, store, census.has_returns, isinstance(source, Surface))
        engine = Engine(job, loader, census, region, workers, sampler, options)
        stage = Stage(progress, read_end, tiles_end)
        if footprints is None:
            shapes = engine.detect(on_raster, stage)
            if method.fields:
                doubt_buildings(shapes, loader, census, area, store, progress)
        elif on_raster is None:
            shapes = engine.measure(footprints, stage)
        else:
            shapes = engine.measure(footprints, Stage(stage, 0.0, 0.8))
            engine.draw(on_raster, Stage(stage, 0.8, 1.0))
        result = Result(shapes, method, plan, census.point_count)
        if isinstance(loader, PointLoader):
            result.skipped = loader.survey.skipped
            if copies is not None:
                result.classified = write_copies(
                    copies,
                    loader.files(scope.focus),
                    functools.partial(engine.classes.classify, loader, census.strays),
                    loader.frame.crs if options.crs else None,
                    Stage(progress, tiles_end, 1.0),
                )
    if method.fields and footprints is None:
        progress.info(f"Found {log.counted(len(result), 'building')}.")
        method.sum_up(result, progress)
    progress.advance(1.0)
    return result


class _Silence(LogProgress):
    def info(self, message: str) -> None:
        """Nothing is said."""

    def warn(self, message: str) -> None:
        """Nothing is said."""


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
        raise SettingError(
            f"{called('CLASSIFIED')} needs points as the input, not a DSM: leave it out."
        )
    if terrain is not None and not method.takes_terrain:
        raise SettingError(
            f"{method.title} takes no terrain model: leave {called('DTM_INPUT')} out."
        )
