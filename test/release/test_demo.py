import subprocess
import sys
import zipfile

from qgis.PyQt.QtGui import QImage


def demo(packaging, folder, points):
    command = [sys.executable, packaging.ROOT / "scripts" / "demo.py", "--folder", folder, points]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_the_demo_leaves_footprints_a_project_and_a_map(packaging, sample_laz, tmp_path):
    done = demo(packaging, tmp_path, sample_laz)
    assert done.returncode == 0, done.stderr
    for name in ("buildings.gpkg", "models.gpkg", "models.city.json", "models.png"):
        assert (tmp_path / name).exists()
    with zipfile.ZipFile(tmp_path / "buildings.qgz") as project:
        assert b"./buildings.gpkg" in project.read("buildings.qgs")
    image = QImage(str(tmp_path / "buildings.png")).scaled(40, 40)
    assert len({image.pixel(x, y) for x in range(40) for y in range(40)}) > 20


def test_the_demo_names_a_missing_file(packaging, tmp_path):
    done = demo(packaging, tmp_path, tmp_path / "absent.laz")
    assert done.returncode == 1
    assert "absent.laz" in done.stderr
    assert "Traceback" not in done.stderr
