"""The Help button."""

import re
from pathlib import Path

import pytest
from lidar_buildings.algorithms.host.manual import page_url
from lidar_buildings.algorithms.provider import ALGORITHMS
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QDialogButtonBox


@pytest.mark.parametrize("kind", ALGORITHMS, ids=lambda kind: kind.key)
def test_each_algorithm_has_a_page_of_its_own(kind):
    page = Path(QUrl(kind().helpUrl()).toLocalFile())
    assert page.stem != "reference" and "<h1 " in page.read_text("utf-8")


def test_the_dialog_has_the_button(dialog):
    assert dialog("evaluate").buttonBox().button(QDialogButtonBox.StandardButton.Help)


def test_the_links_and_pictures_of_a_page_lead_somewhere():
    page = QUrl(page_url("docs/walkthrough"))
    text = Path(page.toLocalFile()).read_text("utf-8")
    targets = [page.resolved(QUrl(link)) for link in re.findall(r'(?:href|src)="(.*?)"', text)]
    assert {Path(target.path()).suffix for target in targets} == {".html", ".png"}
    assert all(Path(target.toLocalFile()).is_file() for target in targets)
    assert 'id="many-surveys"' in text and "<table>" in text
