"""The layers that a dialog opens with."""

from qgis.core import QgsVectorLayer

TEMPORARY = "TEMPORARY_OUTPUT"


def test_a_result_is_evaluated_against_the_users_layer(dialog, run, project, scene, tmp_path):
    reference = project.addMapLayer(QgsVectorLayer(scene.reference, "Cadastre"))
    run("pseudogrid", INPUT=scene.points, OUTPUT=tmp_path / "out.gpkg")
    result = project.addMapLayer(QgsVectorLayer(str(tmp_path / "out.gpkg"), "A result"))
    for _ in range(2):  # The second time, an error map lies on top.
        given = dialog("evaluate").createProcessingParameters()
        assert (given["INPUT"], given["REFERENCE"]) == (result.id(), reference.id())
        run("evaluate", load=True, INPUT=result, REFERENCE=reference, ERROR_MAP=TEMPORARY)
    assert dialog("comparemethods").createProcessingParameters()["REFERENCE"] == reference.id()
    assert dialog("blockmodels").createProcessingParameters()["FOOTPRINTS"] == result.id()


def test_an_algorithm_is_not_offered_its_own_last_output(dialog, run, project, scene):
    drawn = project.addMapLayer(QgsVectorLayer(scene.reference, "Surveyed"))
    run("regularize", load=True, INPUT=drawn, OUTPUT=TEMPORARY)
    assert dialog("regularize").createProcessingParameters()["INPUT"] == drawn.id()
