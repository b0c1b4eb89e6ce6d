"""The index that QGIS, with PDAL, keeps beside a point file. Without PDAL it is a stand-in."""

import shutil

import pytest
from qgis.core import QgsProviderRegistry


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


def test_with_pdal_the_points_join_the_project_and_a_new_run_replaces_them(run, project, tmp_path):
    if "pdal" not in QgsProviderRegistry.instance().providerList():
        pytest.skip("this QGIS has no PDAL")
    path = tmp_path / "town.laz"
    for size in (60, 90):
        run("samplescene", load=True, SIZE=size, POINTS=path, REFERENCE="TEMPORARY_OUTPUT")
        (layer,) = (each for each in project.mapLayers().values() if each.providerType() == "pdal")
        assert layer.extent().width() == pytest.approx(size, abs=2)
