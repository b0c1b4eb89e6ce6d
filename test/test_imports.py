"""Imports point one way, and the core knows nothing of QGIS."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The core from the bottom up. A module may import from its own layer and from those before it.
LAYERS = {
    "declarations": "errors settings options progress methods",
    "types": "points grid boxes features tile groups planes solids",
    "files": "io",
    "grids": "gridding masks point_index noise hermite surface_models",
    "ground": "ground",
    "outlines": "outline",
    "attributes": "attributes roofs",
    "detectors": "detect",
    "runs": "tiling sample api __init__",
    "results": "evaluate block_models io.cityjson",
}
METHOD_LAYERS = ("grids", "ground", "outlines", "attributes", "detectors")


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def imported_by(path):
    """Our own modules by their names from the root, and other packages by their first."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]
        elif isinstance(node, ast.ImportFrom):
            source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                places = (source / alias.name, source / alias.name / "__init__", source)
                found = (place for place in places if name_of(place) in MODULES)
                yield name_of(next(found, source / "__init__"))


def layer_of(module):
    layers = {member: layer for layer, members in LAYERS.items() for member in members.split()}
    parts = module.split(".")[1:]
    return layers.get(".".join(parts[:2])) or layers[parts[0]]


MODULES = {
    name_of(path): path
    for folder in ("core", "algorithms")
    for path in (ROOT / folder).rglob("*.py")
}
IMPORTS = {name: set(imported_by(path)) for name, path in MODULES.items()}
CORE = [(name, used) for name in MODULES if name.startswith("core.") for used in IMPORTS[name]]
WITHIN_CORE = [(name, used) for name, used in CORE if used.startswith("core.")]


def test_the_core_imports_nothing_of_qgis():
    barred = ("algorithms", "qgis", "processing", "PyQt5", "PyQt6", "osgeo")
    assert [(name, used) for name, used in CORE if used.partition(".")[0] in barred] == []


def test_no_module_imports_from_a_later_layer():
    rank = list(LAYERS).index
    assert [
        (name, used) for name, used in WITHIN_CORE if rank(layer_of(used)) > rank(layer_of(name))
    ] == []


def test_methods_know_nothing_of_files():
    readers = {name for name, used in WITHIN_CORE if layer_of(used) == "files"}
    assert [name for name in readers if layer_of(name) in METHOD_LAYERS] == []


def test_the_package_does_not_depend_on_its_folders_name():
    assert [name for name, used in IMPORTS.items() if "lidar_buildings" in used] == []


def test_there_is_no_cycle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= set(MODULES)
