"""What every method declares: its settings, its margin, its cell size and its products."""

from __future__ import annotations

import enum
import importlib
from collections.abc import Iterable
from dataclasses import dataclass
from types import ModuleType
from typing import Any, ClassVar

from ..progress import Progress
from ..settings import Settings, setting


class Kind(enum.Enum):
    """What a product holds, which decides how it is stitched, converted and stored."""

    ELEVATION = enum.auto()  # float32 raster, written in the input's vertical unit
    MEASURE = enum.auto()  # float32 raster, written as it is (heights stay in metres)
    MASK = enum.auto()  # boolean raster
    LABELS = enum.auto()  # int32 raster of region numbers, 0 for none
    LINES = enum.auto()
    POLYGONS = enum.auto()
    SOLIDS = enum.auto()  # multipolygons with Z
    CLASSES = enum.auto()  # an ASPRS class for each point
    POINTS = enum.auto()


RASTER_KINDS = frozenset({Kind.ELEVATION, Kind.MEASURE, Kind.MASK, Kind.LABELS})


@dataclass(frozen=True)
class Field:
    """An attribute. An `elevation` is written in the input's vertical unit."""

    name: str
    kind: type
    alias: str
    elevation: bool = False


@dataclass(frozen=True)
class Product:
    """A result other than the footprints. Its name is the Processing output's."""

    name: str
    kind: Kind
    label: str
    help: str
    fields: tuple[Field, ...] = ()


BUILDING_ID = Field("building_id", int, "Building")
BLOCK_ID = Field("block_id", int, "Block")
AREA = Field("area_m2", float, "Area (m²)")
REGULARIZED = Field("regularized", bool, "Outline regularised")
FOOTPRINT_FIELDS = (
    BUILDING_ID,
    AREA,
    Field("ground_z", float, "Ground elevation", elevation=True),
    Field("height_m", float, "Height (m)"),
    Field("max_height_m", float, "Greatest height (m)"),
)

DTM = Product("DTM", Kind.ELEVATION, "Terrain", "The bare ground, in the input's vertical unit.")
HEIGHT = Product(
    "HEIGHT", Kind.MEASURE, "Height above ground", "Roofs and trees above the terrain, in metres."
)
MASK = Product("MASK", Kind.MASK, "Building mask", "1 in building cells and 0 elsewhere.")
CLASSIFIED = Product(
    "CLASSIFIED",
    Kind.CLASSES,
    "Classified points",
    "A copy of the input with ASPRS classes. Several input files give a folder of files.",
)
ROOF_PLANES = Product(
    "ROOF_PLANES",
    Kind.POLYGONS,
    "Roof planes",
    "Roof faces with their slope, aspect and true area.",
    (
        BUILDING_ID,
        Field("slope_deg", float, "Slope (°)"),
        Field("aspect_deg", float, "Aspect (° from north)"),
        Field("area_m2", float, "Area in plan (m²)"),
        Field("true_area_m2", float, "Sloping area (m²)"),
        Field("height_m", float, "Mean height (m)"),
        Field("rmse_m", float, "Fit error (m)"),
    ),
)

# Few, round sizes: a small change of density seldom changes the grid.
CELL_SIZES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0)


def round_cell_size(size: float) -> float:
    """The round cell size nearest in proportion to `size` metres."""
    return min(CELL_SIZES, key=lambda cell: max(cell / size, size / cell))


def min_height_setting(default: float) -> Any:
    return setting(
        default,
        "Minimum height",
        "Lower objects are not buildings. Raise it if vans or hedges are found.",
        unit="m",
        minimum=0,
        maximum=100,
        advanced=False,
    )


def min_area_setting(default: float) -> Any:
    return setting(
        default,
        "Minimum area",
        "Smaller footprints are dropped. Raise it to leave out sheds and garages.",
        unit="m²",
        minimum=0,
        maximum=100_000,
        advanced=False,
    )


def wall_height_setting() -> Any:
    return setting(
        2.5,
        "Least wall height",
        "A smooth area with drops this high on most of its rim is a roof, however wide. "
        "Raise it if terraces are cut away; 0 turns the check off.",
        unit="m",
        minimum=0,
        maximum=100,
    )


def use_classes_setting() -> Any:
    return setting(
        True,
        "Use delivered ground and building classes",
        "Trust the supplier's classes where a file has them. Turn it off if they are poor.",
        advanced=False,
    )


@dataclass(frozen=True)
class Method(Settings):
    """A method with its settings chosen."""

    id: ClassVar[str]
    title: ClassVar[str]
    # The module under `core` whose `process(tile, method)` does the work.
    module: ClassVar[str]
    products: ClassVar[tuple[Product, ...]] = ()
    # The footprints' fields; none for a method that gives no footprints.
    fields: ClassVar[tuple[Field, ...]] = ()
    takes_surface: ClassVar[bool] = False
    takes_terrain: ClassVar[bool] = False
    # Metres within which a measured footprint needs the others, even those of another tile.
    neighbour_reach: ClassVar[float] = 0.0

    def load(self) -> ModuleType:
        """Imports `module`, and with it the numerical packages."""
        return importlib.import_module(f"..{self.module}", __package__)

    def margin(self) -> float:
        """Metres of surroundings that the result at one place depends on."""
        raise NotImplementedError

    def cell_size(self, density: float) -> float:
        """The cell size in metres for a survey of `density` pulses per m²."""
        return round_cell_size(max(1.0, density**-0.5))

    def sum_up(self, buildings: Iterable[Any], progress: Progress) -> None:
        """Tell the log what only all the buildings of a run can show."""
