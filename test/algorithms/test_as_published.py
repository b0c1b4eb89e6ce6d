"""AS_PUBLISHED means the same from Python, from processing.run and from the dialog."""

import pytest
from lidar_buildings import core
from lidar_buildings.core.methods.compare_methods import METHODS

PAPERS = [kind for kind in METHODS if "as_published" in kind.declared()]


def test_every_papers_detector_has_it_after_its_released_settings():
    assert [list(kind.declared())[-1] for kind in PAPERS] == ["as_published"] * 5


@pytest.mark.parametrize("kind", PAPERS, ids=lambda kind: kind.id)
def test_the_dialog_a_script_and_the_core_agree(kind, run, log, dialog, scene):
    def areas(**settings):
        given = {"INPUT": scene.points, "OUTPUT": "memory:", "AS_PUBLISHED": True}
        layer = run(kind.id, **settings, **given)["OUTPUT"]
        return [building["area_m2"] for building in layer.getFeatures()]

    wrappers = dialog(kind.id).mainWidget().wrappers
    names = {name.upper() for name in kind.declared()} - {"AS_PUBLISHED"}
    shown = {name: wrappers[name].parameterValue() for name in names}
    published, ours = (
        [building.attributes["area_m2"] for building in core.run(scene.points, method)]
        for method in (kind(as_published=True), kind())
    )
    assert areas() == areas(**shown) == published != ours
    assert sum("only the paper's steps" in line for line in log.infos) == 2
    assert not any("AS_PUBLISHED" in line for line in log.warnings)


def test_the_log_gives_the_share_of_the_hough_lines(run, log, scene):
    run("edgehough", INPUT=scene.points, OUTPUT="memory:")
    assert any(line.startswith("Hough lines outline") for line in log.infos)
