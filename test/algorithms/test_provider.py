"""The toolbox entry: help for everything, in the user's language."""

import runpy
from pathlib import Path
from xml.etree import ElementTree

import pytest
from lidar_buildings.algorithms.host import compat
from lidar_buildings.algorithms.provider import ALGORITHMS
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

ROOT = Path(__file__).resolve().parents[2]
EACH = pytest.mark.parametrize("kind", ALGORITHMS, ids=lambda kind: kind.key)


@pytest.fixture(scope="module")
def translations():
    return runpy.run_path(str(ROOT / "scripts" / "translations.py"))


@EACH
def test_it_has_help_an_icon_tags_and_few_basic_parameters(kind, provider):
    algorithm = provider.algorithm(kind.key)
    parameters = algorithm.parameterDefinitions()
    assert len(algorithm.shortHelpString()) > 100 and len(algorithm.tags()) > 5
    assert Path(algorithm.svgIconPath()).is_file()
    assert [each.name() for each in parameters if len(each.help()) < 20] == []
    basic = [each for each in parameters if not each.flags() & compat.ADVANCED]
    further_inputs = {"splitbuildings": 1, "detectchanges": 3}.get(kind.key, 0)
    assert sum(not each.isDestination() for each in basic) <= 7 + further_inputs


def test_a_translation_reaches_every_text_of_every_dialog(translations, tmp_path):
    translations["update"](tmp_path / "xx.ts")
    listed = {source.text for source in ElementTree.parse(tmp_path / "xx.ts").iter("source")}
    assert {"Area (m²)", "North", "Select Folder", "Extract Buildings…"} <= listed

    class Marking(QTranslator):
        def isEmpty(self):
            return False

        def translate(self, context, text, *details):
            return f"»{text}" if text in listed else None

    marking, texts = Marking(), []
    QCoreApplication.installTranslator(marking)
    try:
        for algorithm in (kind() for kind in ALGORITHMS):
            algorithm.initAlgorithm()
            texts += [algorithm.displayName(), algorithm.group(), *algorithm.help_paragraphs()]
            for parameter in algorithm.parameterDefinitions():
                texts += [parameter.description(), parameter.help()]
                texts += parameter.options() if parameter.type() == "enum" else []
    finally:
        QCoreApplication.removeTranslator(marking)
    assert [text for text in texts if not text.startswith("»")] == []


def test_an_update_keeps_what_is_translated(translations, tmp_path):
    path = tmp_path / "de.ts"
    message = "<message><source>North</source><translation>Nord</translation></message>"
    path.write_text(f"<TS><context>{message}</context></TS>")
    translations["update"](path)
    assert [each.text for each in ElementTree.parse(path).iter("translation") if each.text] == [
        "Nord"
    ]
