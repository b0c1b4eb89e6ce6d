"""Settings are declared once, on frozen dataclasses; dialogs and the reference read them."""

from __future__ import annotations

import dataclasses
import math
import numbers
from dataclasses import dataclass
from typing import Any

from .errors import SettingError


@dataclass(frozen=True)
class Setting:
    """One value that a user may choose. A default of None means "chosen from the data"."""

    default: Any
    label: str
    help: str
    kind: type
    unit: str = ""
    minimum: float = -math.inf
    maximum: float = math.inf
    choices: tuple[str, ...] = ()
    advanced: bool = True

    def called(self, name: str) -> str:
        """The dialog's words, then the name for scripts."""
        return f"“{self.label}” ({name.upper()})"

    def check(self, name: str, value: Any) -> None:
        if value is None and self.default is None:
            return
        if self.choices and value not in self.choices:
            raise SettingError(
                f"{self.called(name)} is {value!r}: use one of {', '.join(self.choices)}."
            )
        if self.kind not in (int, float):
            return
        number = numbers.Integral if self.kind is int else numbers.Real
        if not isinstance(value, number) or not self.minimum <= float(value) <= self.maximum:
            noun = "a whole number" if self.kind is int else "a number"
            limits = f"from {self.minimum:g} to {self.maximum:g} {self.unit}".strip()
            raise SettingError(f"{self.called(name)} is {value!r}: use {noun} {limits}.")


def setting(
    default: Any, label: str, help: str, *, kind: type | None = None, **details: Any
) -> Any:
    """A dataclass field that carries its `Setting`. Its name in capitals is the parameter's."""
    declared = Setting(default, label, help, kind or type(default), **details)
    return dataclasses.field(default=default, metadata={"setting": declared})


@dataclass(frozen=True)
class Settings:
    """A group of settings, checked when it is made."""

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        fields = dataclasses.fields(cls)
        return {field.name: field.metadata["setting"] for field in fields if field.metadata}

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            declared.check(name, getattr(self, name))
