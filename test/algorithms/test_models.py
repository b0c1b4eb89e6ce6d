"""The example models, and the algorithms as steps of a model."""

from pathlib import Path

import pytest
from lidar_buildings.algorithms.templates.example_models import ExampleModelsProvider
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)

MODELS = Path(__file__).resolve().parents[2] / "resources" / "models"
# The first release's models, byte for byte: users have saved copies.
RELEASED = Path(__file__).resolve().parent / "released_models"
BOTH = pytest.mark.parametrize("folder", [MODELS, RELEASED], ids=["current", "released"])


def load(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    return model


def temporary_outputs(model):
    return {each.name(): "TEMPORARY_OUTPUT" for each in model.destinationParameterDefinitions()}


def by_label(model, results):
    """Versions of QGIS name a model's outputs differently, but label them alike."""
    outputs = model.destinationParameterDefinitions()
    return {output.description(): results[output.name()] for output in outputs}


@pytest.mark.parametrize(
    "path",
    sorted([*MODELS.glob("*.model3"), *RELEASED.iterdir()]),
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_the_examples_pass_the_modelers_check(path):
    assert load(path).validate() == (True, [])


def test_the_examples_are_in_the_toolbox(processing, scene):
    examples = ExampleModelsProvider()
    QgsApplication.processingRegistry().addProvider(examples)
    try:
        models = examples.algorithms()
        assert len(models) == len(list(MODELS.glob("*.model3")))
        assert all(model.canExecute()[0] for model in models)
        (model,) = (each.create() for each in models if each.parameterDefinition("points"))
        inputs = [each for each in model.parameterDefinitions() if not each.isDestination()]
        assert [each.name() for each in inputs] == ["points", "reference"] and model.helpUrl()
        assert inputs[0].checkValueIsAcceptable(["north.laz", "south.laz"])
        (model,) = (each for each in models if each.parameterDefinition("dsm"))
        results = processing.run(model.id(), {"dsm": scene.last_dsm, **temporary_outputs(model)})
        assert [layer.featureCount() > 0 for layer in by_label(model, results).values()] == [True]
    finally:
        QgsApplication.processingRegistry().removeProvider(examples)


@BOTH
def test_points_to_evaluated_footprints_after_saving_and_reloading(
    folder, processing, scene, project, tmp_path
):
    assert load(folder / "points_to_evaluated_footprints.model3").toFile(str(tmp_path / "m.model3"))
    model = load(tmp_path / "m.model3")
    parameters = {"points": scene.points, "reference": scene.reference, **temporary_outputs(model)}
    results = by_label(model, processing.runAndLoadResults(model, parameters))

    assert "Completeness" in Path(results["Report"]).read_text("utf-8")
    errors, buildings = project.layerTreeRoot().layerOrder()
    assert (errors.name(), buildings.name()) == ("Error map (Buildings)", "Buildings (town)")
    assert scene.quality(buildings) > 0.8 and buildings.renderer().type() == "RuleRenderer"


@BOTH
def test_dsm_to_regularised_footprints(folder, processing, scene, project):
    model = load(folder / "dsm_to_regularised_footprints.model3")
    processing.runAndLoadResults(model, {"dsm": scene.last_dsm, **temporary_outputs(model)})
    (buildings,) = project.mapLayers().values()
    assert scene.quality(buildings) > 0.6
    assert any(building["regularized"] for building in buildings.getFeatures())
    assert buildings.fields().field("height_m").alias() == "Height (m)"


def test_each_kind_of_output_feeds_the_next_step(processing, log):
    steps = {
        "samplescene": {"SIZE": 70, "DENSITY": 3},
        "tingroundfilter": {"INPUT": ("samplescene", "POINTS")},
        "surfacemodels": {"INPUT": ("tingroundfilter", "CLASSIFIED")},
        "dhtbuildings": {
            "DSM": ("surfacemodels", "LAST_DSM"),
            "DTM_INPUT": ("tingroundfilter", "DTM"),
        },
        "blockmodels": {
            "FOOTPRINTS": ("dhtbuildings", "OUTPUT"),
            "INPUT": ("tingroundfilter", "CLASSIFIED"),
        },
    }
    model, source = QgsProcessingModelAlgorithm("chain"), QgsProcessingModelChildParameterSource
    for name, values in steps.items():
        step = QgsProcessingModelChildAlgorithm(f"lidarbuildings:{name}")
        step.setChildId(name)
        for parameter, value in values.items():
            is_wired = isinstance(value, tuple)
            given = source.fromChildOutput(*value) if is_wired else source.fromStaticValue(value)
            step.addParameterSources(parameter, [given])
        if name == "blockmodels":
            output = QgsProcessingModelOutput("Blocks", "Blocks")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            step.setModelOutputs({"Blocks": output})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()

    blocks = by_label(model, processing.run(model, temporary_outputs(model), feedback=log))[
        "Blocks"
    ]
    assert blocks.featureCount() and all(each["height_m"] > 2 for each in blocks.getFeatures())
