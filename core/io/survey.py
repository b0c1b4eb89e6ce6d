"""Many point files as one survey, known so far by their headers alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..crs.declared import from_records
from ..crs.frame import Frame
from ..crs.settle import Claim, settle_frame, shared_claim, z_unit_of_tile
from ..errors import InputError
from ..model.boxes import overlap
from ..model.grid import Bounds
from ..options import RunOptions, called
from ..progress import Progress, stop_if_cancelled
from .las import DamagedFile, LasFile
from .points import read_header


@dataclass
class Survey:
    """Opens a file's header only when it is needed, and keeps note of the damaged ones."""

    listed: dict[Path, Bounds | None]
    options: RunOptions
    progress: Progress
    skipped: list[Path] = field(default_factory=list)
    _headers: dict[Path, LasFile | None] = field(default_factory=dict)
    _forms: set[str] = field(default_factory=set)
    _claims: dict[Path, Claim] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """What messages call it, at the start of a sentence or within one."""
        first, *others = self.listed
        if others and all(path.parent == first.parent for path in others):
            return f"{first.parent} ({len(self.listed):,} files)"
        return f"{first} (with {len(others):,} more)" if others else str(first)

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
        self._claims = {file.path: _claim(file) for file in files}
        return settle_frame(self.name, list(self._claims.values()), self.options, self.progress)

    def check_crs(self, files: Sequence[LasFile]) -> None:
        """Hold files that were opened since then to the same CRS."""
        new = {file.path: _claim(file) for file in files if file.path not in self._claims}
        if new:
            stated = [c for c in self._claims.values() if c.declared.crs or c.declared.xy_unit]
            shared_claim([*stated, *new.values()], self.options, self.progress)
            self._claims.update(new)

    def z_unit(self, file: LasFile, frame: Frame) -> float:
        return z_unit_of_tile(from_records(file.crs_records), frame, self.options)

    def give_up_on(self, path: Path, error: DamagedFile) -> None:
        """Skip a damaged file if the user allows it, and otherwise stop the run."""
        if len(self.listed) == 1:
            raise error
        if not self.options.skip_damaged:
            message = f"{str(error)[:-1]}, or set {called('SKIP_DAMAGED')} to carry on without it."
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
        if file.form and file.form not in self._forms:
            self._forms.add(file.form)
            if file.is_guess:
                self.progress.warn(f"{path} {file.form}: if that is wrong, name them in a header.")
            else:
                self.progress.info(f"{path} {file.form}.")
        return file if file.point_count else None


def _claim(file: LasFile) -> Claim:
    bounds = file.bounds or file.first_point * 2
    return Claim(str(file.path), from_records(file.crs_records), bounds, file.first_point)


def _may_meet(first: Bounds | None, second: Bounds | None) -> bool:
    return first is None or second is None or overlap(first, second) is not None
