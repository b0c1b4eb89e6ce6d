"""Imports point one way, and the core knows nothing of QGIS."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# From the bottom up: a folder, or a loose module, may import only from those before it.
FLOORS = {
    "core": "errors settings options progress methods model numeric crs ground outline roofs "
    "solids split detect io tiling sample api city evaluate change report __init__",
    "algorithms": "host packages running inputs outputs templates",
}
THE_WAY_IN = {"__init__", "api", "errors", "options", "progress", "settings"}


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


def floor_of(module):
    top, folder, *inside = module.split(".")
    floors = FLOORS[top].split()
    if top == "algorithms" and not inside:
        return len(floors)
    return floors.index(folder)


MODULES = {
    name_of(path): path
    for folder in ("core", "algorithms")
    for path in (ROOT / folder).rglob("*.py")
}
IMPORTS = {name: set(imported_by(path)) for name, path in MODULES.items()}
CORE = [(name, used) for name in MODULES if name.startswith("core.") for used in IMPORTS[name]]


def test_the_core_imports_nothing_of_qgis():
    barred = ("algorithms", "qgis", "processing", "PyQt5", "PyQt6", "osgeo")
    assert [(name, used) for name, used in CORE if used.partition(".")[0] in barred] == []


@pytest.mark.parametrize("top", FLOORS)
def test_folders_import_one_way(top):
    assert [
        (name, used)
        for name in MODULES
        for used in IMPORTS[name]
        if name.startswith(f"{top}.") and used.startswith(f"{top}.")
        if floor_of(used) > floor_of(name)
    ] == []


def test_only_the_way_in_is_loose_in_the_core():
    assert {path.stem for path in (ROOT / "core").glob("*.py")} == THE_WAY_IN


def test_only_the_provider_and_its_algorithms_are_loose_among_the_algorithms():
    loose = {name_of(path) for path in (ROOT / "algorithms").glob("*.py")}
    assert loose - IMPORTS["algorithms.provider"] == {"algorithms.__init__", "algorithms.provider"}


def test_every_folder_tells_its_job():
    inits = {path.with_name("__init__.py") for path in MODULES.values()}
    assert [p for p in inits if not ast.get_docstring(ast.parse(p.read_text("utf-8")))] == []


def test_the_package_does_not_depend_on_its_folders_name():
    assert [name for name, used in IMPORTS.items() if "lidar_buildings" in used] == []


def test_there_is_no_cycle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= set(MODULES)
