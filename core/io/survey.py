"""Many point files as one survey, known so far by their headers alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..crs import declared as crs
from ..crs.frame import Frame, settle_frame, vertical_unit
from ..errors import InputError
from ..model.boxes import overlap
from ..model.grid import Bounds
from ..options import RunOptions
from ..progress import Progress, stop_if_cancelled
from .las import DamagedFile, LasFile, read_header


@dataclass
class Survey:
    """Opens a file's header only when it is needed, and keeps note of the damaged ones."""

    listed: dict[Path, Bounds | None]
    options: RunOptions
    progress: Progress
    skipped: list[Path] = field(default_factory=list)
    _headers: dict[Path, LasFile | None] = field(default_factory=dict)
    _has_warned: bool = False

    @property
    def name(self) -> str:
        first = next(iter(self.listed))
        return str(first) if len(self.listed) == 1 else f"The survey in {first.parent}"

    def files(self, within: Bounds | None = None) -> list[LasFile]:
        """The files that have points, and may have them `within` bounds in their own CRS."""
        paths = [path for path, bounds in self.listed.items() if _may_meet(bounds, within)]
        for number, path in enumerate(paths):
            if path not in self._headers:
                stop_if_cancelled(self.progress)
                self._headers[path] = self._read_header(path)
                self.progress.advance(number / len(paths))
        files = (self._headers[path] for path in paths)
        return [file for file in files if file and _may_meet(file.bounds, within)]

    def settle_frame(self) -> Frame:
        """The frame that the files share."""
        files = self.files(self.options.extent) or self.files()
        if not files:
            cause = "no file that can be read" if self.skipped else "no points (it is empty)"
            raise InputError(f"{self.name} holds {cause}: choose another input.")
        model = self.check_crs(files)
        declared = crs.from_records(model.crs_records)
        name = self.name if declared.crs is None else str(model.path)
        return settle_frame(declared, name, _typical_bounds(files), self.options, self.progress)

    def check_crs(self, files: Sequence[LasFile]) -> LasFile:
        """The file whose CRS stands for all."""
        kinds = {crs.from_records(file.crs_records): file for file in reversed(files)}
        stated = max(kinds, key=lambda kind: (kind.crs is not None, kind.xy_unit is not None))
        model = kinds[stated]
        if self.options.crs:
            return model
        for kind, file in kinds.items():
            is_stated = kind.crs is not None or kind.xy_unit is not None
            if is_stated and not crs.same_place(stated, kind, *model.first_point):
                raise InputError(
                    f"{model.path} is in {stated.name} but {file.path} is in {kind.name}: run "
                    "them apart, or set CRS if one of them is labelled wrongly."
                )
            if stated.crs is not None and kind.crs is None and not self._has_warned:
                self._has_warned = True
                self.progress.warn(f"{file.path} has no CRS and is taken to be in {stated.name}.")
        return model

    def z_unit(self, file: LasFile, frame: Frame) -> float:
        """A file's own vertical unit, or the survey's if it gives none."""
        declared = crs.from_records(file.crs_records)
        if declared.z_unit is None:
            return frame.z_unit
        return vertical_unit(declared, frame.xy_unit, self.options)

    def give_up_on(self, path: Path, error: DamagedFile) -> None:
        """Skip a damaged file if the user allows it, and otherwise stop the run."""
        if len(self.listed) == 1:
            raise error
        if not self.options.skip_damaged:
            message = f"{str(error)[:-1]}, or set SKIP_DAMAGED to carry on without it."
            raise DamagedFile(message) from error
        self.progress.warn(f"Skipped: {error}")
        self.skipped.append(path)
        self._headers[path] = None

    def _read_header(self, path: Path) -> LasFile | None:
        try:
            file = read_header(path)
        except DamagedFile as error:
            self.give_up_on(path, error)
            return None
        if not file.point_count and len(self.listed) > 1:
            self.progress.info(f"{path} is empty and is skipped.")
        return file if file.point_count else None


def _may_meet(first: Bounds | None, second: Bounds | None) -> bool:
    return first is None or second is None or overlap(first, second) is not None


def _typical_bounds(files: Sequence[LasFile]) -> Bounds:
    boxes = [file.bounds or file.first_point * 2 for file in files]
    west, south, east, north = np.sort(boxes, axis=0)[len(boxes) // 2].tolist()
    return west, south, east, north
