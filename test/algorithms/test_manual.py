"""The manual says what the plugin does."""

import re
import runpy
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_the_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "scripts" / "reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run scripts/update-reference"


def test_the_console_example_runs(examples, project, capsys):
    (example,) = examples["In the QGIS Python console"]
    exec(example, {})
    assert float(re.fullmatch(r"Quality: (.*) %\n", capsys.readouterr().out)[1]) > 80
    assert len(project.mapLayers()) == 1
