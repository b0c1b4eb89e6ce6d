"""Users' scripts and models depend on these names. Add to public_names.txt, and remove nothing."""

import runpy
from pathlib import Path

from lidar_buildings import core
from lidar_buildings.algorithms.provider import ALGORITHMS
from lidar_buildings.algorithms.templates.method_algorithm import MethodAlgorithm
from lidar_buildings.core.methods.compare_methods import METHODS
from lidar_buildings.core.methods.sample_scene import SampleScene
from lidar_buildings.core.options import RunOptions

HERE = Path(__file__).resolve().parent


def public_names(provider):
    output_fields = runpy.run_path(str(HERE.parents[1] / "scripts" / "reference.py"))[
        "output_fields"
    ]
    names = {"core": core.__all__, "provider": [provider.id()]}
    for algorithm in provider.algorithms():
        key, parameters = algorithm.name(), algorithm.parameterDefinitions()
        names[f"{key} takes"] = sorted(p.name() for p in parameters if not p.isDestination())
        names[f"{key} gives"] = sorted(output.name() for output in algorithm.outputDefinitions())
        for output, fields in output_fields(algorithm).items():
            names[f"{key} {output} fields"] = [field.name for field in fields]

    # Scripts give a choice by its number, so these are in order.
    methods = [kind.method for kind in ALGORITHMS if issubclass(kind, MethodAlgorithm)]
    for settings in (RunOptions, SampleScene, *methods):
        for name, declared in settings.declared().items():
            if declared.choices:
                names[f"choices of {name.upper()}"] = declared.choices
    names["choices of METHODS"] = [method.id for method in METHODS]
    names["core.methods"] = [f"{m.__module__.split('.')[-1]}.{m.__name__}" for m in methods]
    return sorted(f"{kind}: {' '.join(members)}".strip() for kind, members in names.items())


def test_the_public_names_are_kept(provider):
    assert public_names(provider) == (HERE / "public_names.txt").read_text().splitlines()
