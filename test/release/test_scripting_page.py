"""The manual's examples for a shell and for plain Python, run as they are printed."""

import json
import re
import shutil
import subprocess
import sys
from contextlib import closing
from sqlite3 import connect


def test_the_shell_example(examples, profile):
    profile.lend_packages()
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    (example,) = examples["From a shell"]
    done = profile.run("bash", "-ec", f'qgis_process() {{ {program} "$@"; }}\n{example}')

    assert done.returncode == 0, done.stderr
    with closing(connect(profile.home / "buildings.gpkg")) as database:
        assert database.execute("SELECT count(*) FROM buildings").fetchone()[0] > 1
    assert (profile.home / "terrain.tif").exists()


def test_the_plain_python_examples(examples, profile, sample, sample_laz):
    shutil.copy(sample_laz, profile.home / "town.laz")
    without_qgis = f"import sys; sys.modules['qgis'] = None; sys.path[0] = {str(profile.plugins)!r}"
    script = "\n".join([without_qgis, *examples["In Python without QGIS"]])
    done = subprocess.run([sys.executable, "-c", script], cwd=profile.home, capture_output=True)

    assert done.returncode == 0, done.stderr.decode()
    buildings, planes = map(int, re.findall(rb"^\d+", done.stdout, re.MULTILINE))
    assert abs(buildings - len(sample.buildings)) <= 3 and planes > buildings
    assert len(json.loads((profile.home / "buildings.json").read_text())["features"]) == buildings
