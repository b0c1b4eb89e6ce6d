"""Writes docs/reference.md from the algorithms' own parameters and help."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from lidar_buildings.algorithms.host import compat
from lidar_buildings.algorithms.inputs.points_parameter import PointsParameter
from lidar_buildings.algorithms.provider import ALGORITHMS
from lidar_buildings.algorithms.running.base import Algorithm, Group
from lidar_buildings.core.methods import compare_methods, evaluate
from lidar_buildings.core.methods.base import Field
from lidar_buildings.core.methods.block_models import BlockModels
from lidar_buildings.core.methods.building_models import FOUND_FIELDS, SURFACES, BuildingModels
from lidar_buildings.core.methods.detect_changes import DetectChanges
from lidar_buildings.core.methods.extract_buildings import SINGLE_BUILDINGS
from lidar_buildings.core.methods.regularize import Regularize
from lidar_buildings.core.methods.sample_scene import SampleScene
from lidar_buildings.core.options import RunOptions
from qgis.core import QgsApplication

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
INTRODUCTION = """\
# Algorithm reference

<!-- Written by scripts/update-reference. Change the declarations, not this page. -->

The provider's id is `lidarbuildings`, so a script runs `lidarbuildings:extractbuildings`.
Lengths and areas are in metres, whatever the input's units. A choice is given by its number.
Names in *italics* are under Advanced Parameters in the dialog."""
KINDS = {
    "boolean": "true or false",
    "crs": "CRS",
    "extent": "extent",
    "field": "field",
    "file": "folder",
    "fileDestination": "file",
    "raster": "raster",
    "rasterDestination": "raster",
    "sink": "vector layer",
    "source": "polygon layer",
    "string": "text",
}
# The fields of the outputs that no method declares.
OTHER_FIELDS: dict[str, dict[str, Sequence[Field]]] = {
    "regularize": {"OUTPUT": Regularize.fields},
    "blockmodels": {"OUTPUT": BlockModels.fields},
    "buildingmodels": {
        "OUTPUT": BuildingModels.fields + FOUND_FIELDS,
        "SURFACES": SURFACES.fields,
    },
    "detectchanges": {"OUTPUT": DetectChanges.fields},
    "splitbuildings": {"OUTPUT": SINGLE_BUILDINGS.fields},
    "samplescene": {"REFERENCE": SampleScene.fields, "CHANGES": SampleScene.change_fields},
    "evaluate": {
        "ERROR_MAP": evaluate.ERROR_MAP_FIELDS,
        "PER_BUILDING": evaluate.PER_BUILDING_FIELDS,
    },
    "comparemethods": {"OUTPUT": compare_methods.TABLE_FIELDS},
}
SHARED = {name.upper() for name in RunOptions.declared()} | {"DSM", "DTM_INPUT"}


def ready(kind: type[Algorithm]) -> Algorithm:
    algorithm = kind()
    algorithm.initAlgorithm()
    return algorithm


def output_fields(algorithm: Any) -> dict[str, Sequence[Field]]:
    if not hasattr(algorithm, "method"):
        return OTHER_FIELDS.get(algorithm.name(), {})
    products = {product.name: product.fields for product in algorithm.method.products}
    fields = {"OUTPUT": algorithm.method.fields, **products}
    return {name: declared for name, declared in fields.items() if declared}


def table(headings: str, rows: Iterable[Sequence[str]]) -> str:
    lines = [headings.split(", "), ["---"] * (headings.count(",") + 1), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def kind_of(parameter: Any) -> str:
    if isinstance(parameter, PointsParameter):
        return "points"
    if parameter.type() == "number":
        return f"{parameter.minimum():g} to {parameter.maximum():g}"
    if parameter.type() == "enum":
        return "; ".join(f"{number} {text}" for number, text in enumerate(parameter.options()))
    return KINDS[parameter.type()]


def default_of(parameter: Any) -> str:
    default = parameter.defaultValue()
    if compat.is_null(default):
        unset = "skipped" if parameter.isDestination() else "unset"
        return unset if parameter.flags() & compat.OPTIONAL else "required"
    if isinstance(default, float):
        return f"{default:g}"
    return "temporary" if parameter.isDestination() else str(default).lower()


def parameter_table(heading: str, parameters: Iterable[Any]) -> str:
    rows = []
    for each in parameters:
        name = f"*`{each.name()}`*" if each.flags() & compat.ADVANCED else f"`{each.name()}`"
        rows.append((name, each.description(), kind_of(each), default_of(each), each.help()))
    return table(f"{heading}, In the dialog, Value, Default, Use", rows)


def is_shared(parameter: Any) -> bool:
    return isinstance(parameter, PointsParameter) or parameter.name() in SHARED


def section(algorithm: Algorithm) -> list[str]:
    outputs = algorithm.destinationParameterDefinitions()
    inputs = [each for each in algorithm.parameterDefinitions() if not each.isDestination()]
    blocks = [f"## {algorithm.displayName()}", f"`lidarbuildings:{algorithm.name()}`"]
    blocks += algorithm.help_paragraphs()
    if shared := ", ".join(f"`{each.name()}`" for each in inputs if is_shared(each)):
        blocks.append(f"[Shared parameters](#shared-parameters): {shared}.")
    if own := [each for each in inputs if not is_shared(each)]:
        blocks.append(parameter_table("Parameter", own))
    if outputs:
        blocks.append(parameter_table("Output", outputs))
    for name, fields in output_fields(algorithm).items():
        listed = "; ".join(f"`{field.name}` {field.alias}" for field in fields)
        blocks.append(f"Fields of `{name}`: {listed}.")
    values = [
        (f"`{each.name()}`", each.description())
        for each in algorithm.outputDefinitions()
        if not algorithm.parameterDefinition(each.name())
    ]
    return [*blocks, table("Result, Meaning", values)] if values else blocks


def link(algorithm: Algorithm) -> str:
    anchor = re.sub(r"[^\w -]", "", algorithm.displayName().lower()).replace(" ", "-")
    return f"[{algorithm.displayName()}](#{anchor})"


def page() -> str:
    every = list(map(ready, ALGORITHMS))
    groups = {group: [each for each in every if each.category is group] for group in Group}
    contents = [(group.value, ", ".join(map(link, members))) for group, members in groups.items()]
    shared = filter(is_shared, every[0].parameterDefinitions())
    blocks = [INTRODUCTION, table("Toolbox group, Algorithms", contents)]
    blocks += ["## Shared parameters", "`INPUT` is required unless a `DSM` is given."]
    blocks.append(parameter_table("Parameter", shared))
    blocks += [block for members in groups.values() for each in members for block in section(each)]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    application = QgsApplication([], False)
    PAGE.write_text(page(), "utf-8")
