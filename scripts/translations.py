"""Lists the plugin's strings in a Qt translation file, and keeps the translations it has.

Qt's own extractor would miss the strings that are declared in the core and translated later.
"""

from __future__ import annotations

import ast
import gc
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from lidar_buildings.algorithms.host.text import CONTEXT
from lidar_buildings.algorithms.provider import ALGORITHMS
from lidar_buildings.core.methods.base import Field
from lidar_buildings.core.methods.evaluate import SCORES
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

ROOT = Path(__file__).resolve().parents[1]


class Listener(QTranslator):
    """Notes what it is asked to translate."""

    def __init__(self) -> None:
        super().__init__()
        self.heard: set[str] = set()

    def isEmpty(self) -> bool:
        return False

    def translate(self, context: str, text: str, *details: object) -> None:
        if context == CONTEXT:
            self.heard.add(text)


def strings_in_dialogs() -> set[str]:
    listener = Listener()
    QCoreApplication.installTranslator(listener)
    try:
        for algorithm in (kind() for kind in ALGORITHMS):
            algorithm.initAlgorithm()
            algorithm.displayName(), algorithm.group(), algorithm.tags()
            algorithm.shortHelpString()
    finally:
        QCoreApplication.removeTranslator(listener)
    return listener.heard


def strings_in_source(path: Path) -> Iterator[str]:
    """The literals given to `tr`, and the values of dictionaries named `..._LABELS`."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        values: list[ast.expr] = []
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
            values = node.args
        elif isinstance(node, ast.Assign) and isinstance(node.value, ast.Dict):
            is_labels = getattr(node.targets[0], "id", "").endswith("_LABELS")
            values = node.value.values if is_labels else []
        yield from (str(value.value) for value in values if isinstance(value, ast.Constant))


def all_strings() -> list[str]:
    strings = strings_in_dialogs() | {score.label for score in SCORES}
    strings |= {each.alias for each in gc.get_objects() if type(each) is Field}
    for pattern in ("plugin.py", "algorithms/**/*.py", "core/methods/*.py"):
        strings.update(text for path in ROOT.glob(pattern) for text in strings_in_source(path))
    return sorted(strings - {""})


def update(path: Path) -> None:
    old = ElementTree.parse(path).iter("message") if path.exists() else ()
    kept = {message.findtext("source"): message for message in old}
    document = ElementTree.Element("TS", version="2.1", language=path.stem)
    context = ElementTree.SubElement(document, "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    for text in all_strings():
        message = ElementTree.Element("message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(message, "translation", type="unfinished")
        context.append(kept.get(text, message))
    ElementTree.indent(document)
    path.parent.mkdir(exist_ok=True)
    ElementTree.ElementTree(document).write(path, "utf-8", xml_declaration=True)


if __name__ == "__main__":
    application = QgsApplication([], False)
    update(Path(sys.argv[1]))
