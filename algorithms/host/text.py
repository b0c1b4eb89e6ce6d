"""Text shown to users."""

from __future__ import annotations

import inspect

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "LidarBuildings"


def tr(text: str) -> str:
    """`text` in the user's language. Fill in values afterwards, with `format`."""
    return QCoreApplication.translate(CONTEXT, text)


def paragraphs(docstring: str | None) -> list[str]:
    """The translated paragraphs of a docstring, each on one line."""
    blocks = inspect.cleandoc(docstring or "").split("\n\n")
    return [tr(" ".join(block.split())) for block in blocks if block]
