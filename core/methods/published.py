"""AS_PUBLISHED: a paper's method without the steps and values that this plugin adds.

The dialog passes every default explicitly, so a setting counts as unset while it has its default.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from ..progress import Progress
from ..settings import Settings, setting


def as_published_setting() -> Any:
    """Declare it after a method's released fields, whose positions must stay."""
    return setting(
        False,
        "Run as published",
        "Runs only the paper's steps, and takes the paper's value for each setting that is left "
        "at its default. The log lists them. Use it to study or cite the method; the result is "
        "usually worse.",
        advanced=False,
    )


def paper_value(value: float, field: Any) -> Any:
    """A setting for which the paper has `value` in place of our default."""
    return _marked(field, f"Run as published, the default becomes {value:g}.", paper=value)


def addition(field: Any, *, off: Any = None) -> Any:
    """A setting of a step that the paper lacks. As published it is `off`, or else its default."""
    return _marked(field, "Not used when run as published.", off=off)


def _marked(field: Any, remark: str, **marks: Any) -> Any:
    declared = field.metadata["setting"]
    declared = dataclasses.replace(declared, help=f"{declared.help} {remark}")
    return dataclasses.field(default=field.default, metadata={"setting": declared, **marks})


@dataclass(frozen=True)
class FromPaper(Settings):
    """Settings that hold the values in effect: as published, the paper's replace the defaults."""

    # Not fields here, where they would come first. Each method ends with `as_published_setting`.
    as_published = False
    _ignored = frozenset[str]()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.as_published:
            return
        ignored = []
        for field in dataclasses.fields(self):
            value, marks = getattr(self, field.name), field.metadata
            if "paper" in marks and value == field.default:
                object.__setattr__(self, field.name, marks["paper"])
            elif "off" in marks:
                off = field.default if marks["off"] is None else marks["off"]
                if value not in (field.default, off):
                    ignored.append(field.name)
                object.__setattr__(self, field.name, off)
        object.__setattr__(self, "_ignored", frozenset(ignored))

    def report(self, progress: Progress) -> None:
        """Tell the log which values the paper gave, and which of the user's have no effect."""
        if not self.as_published:
            return
        values = ", ".join(
            f"{field.name.upper()} = {field.metadata['paper']:g}"
            for field in dataclasses.fields(self)
            if "paper" in field.metadata and getattr(self, field.name) == field.metadata["paper"]
        )
        progress.info(f"Running only the paper's steps{', with ' + values if values else ''}.")
        declared = self.declared()
        for name in sorted(self._ignored):
            progress.warn(
                f"{declared[name].called(name)} has no effect, as the paper has no such step: "
                "to use it, turn off “Run as published” (AS_PUBLISHED)."
            )
