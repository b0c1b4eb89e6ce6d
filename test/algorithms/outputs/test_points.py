"""The index that QGIS, with PDAL, keeps beside a point file. Here it is a stand-in."""

import shutil

import pytest


@pytest.mark.parametrize("output", ["town.laz", ""])
def test_the_index_of_a_replaced_file_goes_with_it(output, run, scene, tmp_path):
    given = {"INPUT": scene.points, "CLASSIFIED": tmp_path / output}
    run("dhtgroundfilter", **given)
    (tmp_path / "town.copc.laz").write_text("the last run's points")
    (tmp_path / "ept_town").mkdir()
    (tmp_path / "ept_town" / "ept.json").touch()
    run("dhtgroundfilter", **given)
    assert [path.name for path in tmp_path.iterdir()] == ["town.laz"]


def test_an_input_under_the_name_of_an_index_is_kept_and_warned_of(run, log, scene, tmp_path):
    survey = shutil.copy(scene.points, tmp_path / "town.copc.laz")
    for _ in range(2):
        run("dhtgroundfilter", INPUT=survey, CLASSIFIED=tmp_path / "town.laz")
    assert survey.exists() and sum("QGIS will draw" in each for each in log.warnings) == 2
