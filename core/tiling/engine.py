"""A run from the loaded survey onwards: its tiles, the buildings on their seams, its footprints."""

from __future__ import annotations

import collections
import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from ..io.rasters import RasterBlock
from ..io.surface import Sampler
from ..model.boxes import clearance, envelope, grown
from ..model.features import Building
from ..model.grid import Bounds, Grid
from ..options import RunOptions
from ..progress import Progress, Stage
from .census import Census, take_census
from .classes import ClassIndex
from .loading import Loader
from .log import counted, report_notes, report_plan
from .mosaic import Mosaic, open_mosaic
from .plan import MOST_WINDOW_CELLS
from .result import Shapes
from .spool import Spool
from .stitch import Stitcher, group_fragments
from .task import Job, Outcome, Task
from .terrain import check_terrain, terrain_on
from .workers import Workers

# The window around one building grows no further than this.
MOST_WINDOW_POINTS = 20_000_000

_APRON = 4.0  # m around a building that is done again, where its rasters are replaced too
_SECONDS_PER_POINT = 1e-6


class Engine:
    """Bounds and shapes are in metres about the plan's origin, unless they are "on the map"."""

    def __init__(
        self,
        job: Job,
        loader: Loader,
        census: Census,
        loaded: Bounds | None,
        workers: Workers,
        terrain: Sampler | None,
        options: RunOptions,
    ) -> None:
        """`loaded` is the region on the map that the census covers, None for all."""
        self._job, self._plan, self._loader = job, job.plan, loader
        self._census, self._loaded = census, loaded
        self._workers, self._terrain = workers, terrain
        self._temp_folder, self._spool = options.temp_folder, Spool(options.temp_folder)
        self._extent = job.plan.frame.area_to_metres(options.extent) if options.extent else None
        self._lacks_terrain = False
        self.classes = ClassIndex(job.store)
        if terrain is not None:
            check_terrain(terrain, job.plan)

    def detect(self, on_raster: Callable[[RasterBlock], None] | None, progress: Progress) -> Shapes:
        """Run every tile, then redo in a window of its own each building that a window cut."""
        mosaic = open_mosaic(self._plan, self._job.products, on_raster, self._temp_folder)
        with contextlib.closing(mosaic):
            return self._detect(mosaic, progress)

    def _detect(self, mosaic: Mosaic, progress: Progress) -> Shapes:
        tiles = self._plan.tiles(self._census)
        report_plan(self._plan, len(tiles), progress)
        stitcher = Stitcher(self._spool, self._plan.margin)
        noise = 0
        notes: collections.Counter[tuple[str, bool]] = collections.Counter()

        def collect(
            core: Grid, outcome: Outcome, wanted: BaseGeometry | None, attempt: int
        ) -> None:
            found = [
                b for b in outcome.buildings if wanted is None or wanted.intersects(b.geometry)
            ]
            stitcher.add(found, self._plan.window(core).bounds, attempt)
            self.classes.add(outcome.classes)
            for name, raster in outcome.rasters.items():
                mosaic.add(name, raster)

        for core, outcome in zip(tiles, self._run(tiles, Stage(progress, 0.0, 0.9))):
            collect(core, outcome, self._extent, 0)
            noise += outcome.noise
            notes.update(outcome.notes)
        if noise:
            progress.info(f"Left out as noise: {counted(noise, 'point')}.")
        report_notes(notes, progress)

        for attempt in itertools.count(1):
            stage = Stage(progress, 1 - 0.1 / attempt, 1 - 0.1 / (attempt + 1))
            redone = self._cores_around_fragments(stitcher, attempt, stage)
            if not redone:
                break
            cores = [core for core, _ in redone]
            for (core, fragments), outcome in zip(redone, self._run(cores, stage)):
                collect(core, outcome, fragments, attempt)

        if self._lacks_terrain and self._terrain is not None:
            progress.warn(
                f"{self._terrain.source.name} does not cover all the input; "
                "in the tiles that reach beyond it, the ground was found from the input itself."
            )
        mosaic.finish(progress)
        return Shapes(self._spool, stitcher.finish(progress))

    def measure(self, footprints: Sequence[BaseGeometry | None], progress: Progress) -> Shapes:
        """Give the method each footprint, whole. They are in the input's coordinates."""
        plan = self._plan
        surveyed = shapely.box(*plan.area.bounds) if self._extent is None else self._extent
        groups: dict[object, dict[int, BaseGeometry]] = collections.defaultdict(dict)
        for index, footprint in enumerate(footprints):
            shape = plan.frame.shape_to_metres(footprint) if footprint else None
            if shape is None or not surveyed.intersects(shape.envelope):
                continue
            west, south, east, north = shape.bounds
            if max(east - west, north - south) < 2 * plan.margin:
                groups[plan.tile_at((west + east) / 2, (south + north) / 2)][index] = shape
            elif self._fits(shape.bounds):
                groups[index][index] = shape  # Alone, lest it swell its tile.
            else:
                progress.warn(f"Footprint {index + 1} is too large to be measured.")
        shapes = _with_neighbours(list(groups.values()), self._job.method.neighbour_reach)
        cores = [self._core_of(own, len(group)) for own, group in zip(shapes, groups.values())]
        report_plan(plan, len(cores), progress)
        self._load(cores, progress)
        places = [-1] * len(footprints)
        notes: collections.Counter[tuple[str, bool]] = collections.Counter()
        for group, outcome in zip(groups.values(), self._run(cores, progress, shapes)):
            notes.update(outcome.notes)
            for index, building in zip(group, outcome.buildings):
                places[index] = self._spool.add(building)
        report_notes(notes, progress)
        untouched = {
            index: Building(footprints[index] or shapely.Polygon())
            for index, place in enumerate(places)
            if place < 0
        }
        return Shapes(self._spool, places, untouched=untouched)

    def draw(self, on_raster: Callable[[RasterBlock], None], progress: Progress) -> None:
        """The rasters of a method that measures footprints. It is run on every tile with none."""
        tiles = self._plan.tiles(self._census)
        mosaic = open_mosaic(self._plan, self._job.products, on_raster, self._temp_folder)
        with contextlib.closing(mosaic):
            for outcome in self._run(tiles, progress, [[] for _ in tiles]):
                for name, raster in outcome.rasters.items():
                    mosaic.add(name, raster)
            mosaic.finish(progress)

    def _core_of(self, shapes: list[BaseGeometry], own: int) -> Grid:
        """Around a group's `own` footprints, and around their neighbours too if that fits."""
        bounds = envelope(shape.bounds for shape in shapes)
        if len(shapes) > own and not self._fits(bounds):
            bounds = envelope(shape.bounds for shape in shapes[:own])
        return Grid.covering(bounds, self._plan.cell)

    def _cores_around_fragments(
        self, stitcher: Stitcher, attempt: int, progress: Progress
    ) -> list[tuple[Grid, BaseGeometry]]:
        fragments = stitcher.take_fragments()
        if not fragments:
            return []
        redone = []
        for bounds, members in group_fragments(fragments, self._plan.margin):
            # The pieces of all the tiles span the building, unless it was cut once more.
            bounds = grown(bounds, _APRON + self._plan.margin * (attempt - 1))
            if self._fits(bounds):
                shape = shapely.union_all([member.geometry for member in members])
                redone.append((Grid.covering(bounds, self._plan.cell), shape))
            else:
                stitcher.add_as_is(members)
                progress.warn(
                    f"A building {bounds[2] - bounds[0]:.0f} by {bounds[3] - bounds[1]:.0f} m "
                    "across is too large to process at once, and comes out in pieces."
                )
        self._load([core for core, _ in redone], progress)
        return redone

    def _fits(self, bounds: Bounds) -> bool:
        window = self._plan.window(Grid.covering(bounds, self._plan.cell))
        return (
            window.size <= MOST_WINDOW_CELLS
            and self._census.points_within(self._plan.on_map(window.bounds)) <= MOST_WINDOW_POINTS
        )

    def _load(self, cores: Sequence[Grid], progress: Progress) -> None:
        """Read more of the survey if a building reaches beyond what the extent called for."""
        if self._loaded is None or not cores:
            return
        needed = self._plan.on_map(grown(envelope(c.bounds for c in cores), self._plan.margin))
        if clearance(needed, self._loaded) < -2 * self._plan.cell:
            self._loaded = needed = envelope([needed, self._loaded])
            quiet = Stage(progress, 0.0, 0.0)
            self._census = take_census(self._loader, needed, self._job.store, self._workers, quiet)

    def _delivered(self, window: Grid) -> dict[int, list[Bounds]]:
        near = self._census.delivered_within(self._plan.on_map(window.bounds))
        return {code: [self._plan.local(box) for box in boxes] for code, boxes in near.items()}

    def _run(
        self,
        cores: Sequence[Grid],
        progress: Progress,
        footprints: Sequence[list[BaseGeometry]] | None = None,
    ) -> Iterator[Outcome]:
        plan, census = self._plan, self._census
        surveyed = Grid.covering(plan.local(census.bounds), plan.cell)
        windows = [plan.window(core) for core in cores]
        tasks = (
            Task(
                self._job,
                core,
                surveyed,
                census.within(plan.on_map(window.bounds)),
                self._delivered(window),
                terrain_on(window, self._terrain, plan.frame) if self._terrain else None,
                None if footprints is None else footprints[number],
            )
            for number, (core, window) in enumerate(zip(cores, windows))
        )
        seconds = [
            census.points_within(plan.on_map(window.bounds)) * _SECONDS_PER_POINT
            for window in windows
        ]
        for outcome in self._workers.run(tasks, seconds, progress):
            self._lacks_terrain |= outcome.lacks_terrain
            yield outcome


def _with_neighbours(
    groups: list[dict[int, BaseGeometry]], reach: float
) -> list[list[BaseGeometry]]:
    """The footprints of each group, and after them those of other groups within `reach`."""
    shapes = [list(group.values()) for group in groups]
    if not reach or len(groups) < 2:
        return shapes
    every = [shape for own in shapes for shape in own]
    tree, first = shapely.STRtree(every), 0
    for own in shapes:
        last = first + len(own)
        near = tree.query(shapely.buffer(own, 1.1 * reach, quad_segs=2), "intersects")[1]
        own.extend(every[other] for other in sorted(set(near)) if not first <= other < last)
        first = last
    return shapes
