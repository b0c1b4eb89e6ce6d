"""The choices that every run shares, whatever its method."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass

from .errors import SettingError
from .settings import Settings, setting

# Unless more are asked for. Beyond this, Python's lock leaves little to gain for the added memory.
MOST_WORKERS = 4
LONGEST_EXTENT = 1e8  # In the input's units; more than twice around the Earth in metres.
# The dialog's words for the shared parameters that are not among the options.
_OTHER_LABELS = {
    "INPUT": "LiDAR points",
    "DSM": "Or a surface model",
    "DTM_INPUT": "Your own terrain",
    "CLASSIFIED": "Classified points",
    "MIN_HEIGHT": "Minimum height",
    "MIN_AREA": "Minimum area",
    "USE_CLASSES": "Use delivered ground and building classes",
}


@dataclass(frozen=True)
class RunOptions(Settings):
    """How to read the input and how to share out the work."""

    crs: str | None = setting(
        None,
        "CRS of the input",
        "Set it when the files have no CRS or a wrong one. Nothing is reprojected.",
        kind=str,
        advanced=False,
    )
    z_unit: str = setting(
        "auto",
        "Unit of the heights",
        "Set it when the files do not give their vertical unit, or give a wrong one. "
        "Otherwise it is read from them, or taken to be the horizontal unit.",
        choices=("auto", "metre", "foot", "us_foot", "centimetre", "millimetre"),
    )
    extent: tuple[float, float, float, float] | None = setting(
        None,
        "Extent",
        "Work on this part of the survey only. Buildings that cross its edge are kept whole.",
        kind=tuple,
        advanced=False,
    )
    cell_size: float | None = setting(
        None,
        "Cell size",
        "Leave it unset to choose it from the point density, or to keep a surface model's own.",
        kind=float,
        unit="m",
        minimum=0.1,
        maximum=30,
    )
    tile_size: float | None = setting(
        None,
        "Tile size",
        "The survey is processed in tiles of this side. Leave it unset to choose it from the "
        "point density; lower it if memory runs short.",
        kind=float,
        unit="m",
        minimum=20,
        maximum=10_000,
    )
    workers: int | None = setting(
        None,
        "Workers",
        "How many tiles are processed at once. Each needs its own memory. "
        "Leave it unset for one per processor core, up to four.",
        kind=int,
        minimum=1,
        maximum=256,
    )
    scheduler: str | None = setting(
        None,
        "Dask scheduler",
        "The address of a Dask scheduler, such as tcp://127.0.0.1:8786, to run on a cluster. "
        "Its workers must see the input and the temporary folder under the same paths.",
        kind=str,
    )
    skip_damaged: bool = setting(
        False,
        "Skip damaged files",
        "Carry on without the files that cannot be read, and name them in the log.",
    )
    temp_folder: str | None = setting(
        None,
        "Temporary folder",
        "Where a large survey's points wait during the run, at 10 bytes each. Set it if the "
        "system's temporary folder is too small, or is not shared with the cluster.",
        kind=str,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.extent is not None:
            _check_extent(self.extent)


def called(name: str) -> str:
    """How a message names a shared parameter: the dialog's words, then its name for scripts."""
    label = _OTHER_LABELS.get(name) or RunOptions.declared()[name.lower()].label
    return f"“{label}” ({name})"


def _check_extent(extent: tuple[float, float, float, float]) -> None:
    try:
        west, south, east, north = extent
    except (TypeError, ValueError):
        west = south = east = north = math.nan
    is_numeric = all(isinstance(edge, numbers.Real) for edge in (west, south, east, north))
    if not (is_numeric and west < east and south < north):
        raise SettingError(
            f"{called('EXTENT')} is {extent!r}: "
            "give the west, south, east and north edges of an area."
        )
    if max(east - west, north - south) > LONGEST_EXTENT:
        raise SettingError(
            f"{called('EXTENT')} is more than {LONGEST_EXTENT:,.0f} units across: "
            "choose a smaller one."
        )
