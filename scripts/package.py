"""Builds the plugin's ZIP and the wheel into the folder named on the command line."""

from __future__ import annotations

import configparser
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "lidar_buildings"  # QGIS imports the plugin by the name of its folder in the ZIP.
SHIPPED = (
    "__init__.py",
    "plugin.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "algorithms",
    "core",
    "docs",
    "resources",
)
PUBLISHERS_KEYS = ("email", "repository", "tracker", "homepage")


def metadata() -> configparser.SectionProxy:
    parser = configparser.ConfigParser()
    parser.read(ROOT / "metadata.txt", encoding="utf-8")
    return parser["general"]


def shipped_files() -> list[Path]:
    """Relative paths, without the hidden files and caches that the plugin repository refuses."""
    found = (path for name in SHIPPED for path in (ROOT / name, *(ROOT / name).rglob("*")))
    files = (path.relative_to(ROOT) for path in found if path.is_file())
    return sorted(
        path for path in files if not any(part.startswith((".", "__pyc")) for part in path.parts)
    )


def build_zip(folder: Path) -> Path:
    """The same files always give the same bytes."""
    path = folder / f"{PACKAGE}-{metadata()['version']}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for file in shipped_files():
            entry = zipfile.ZipInfo(f"{PACKAGE}/{file.as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, (ROOT / file).read_bytes(), zipfile.ZIP_DEFLATED)
    return path


def build_wheel(folder: Path) -> Path:
    """Builds from a copy, because setuptools would pack what earlier builds left behind."""
    with tempfile.TemporaryDirectory() as copy:
        for file in (*shipped_files(), Path("pyproject.toml")):
            (copy / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / file, copy / file)
        command = [sys.executable, "-m", "build", "--wheel", copy]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=folder)
        (wheel,) = Path(copy, "dist").iterdir()
        return Path(shutil.move(wheel, folder / wheel.name))


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    print(build_zip(folder), build_wheel(folder), sep="\n")
    if empty := [key for key in PUBLISHERS_KEYS if not metadata()[key]]:
        print(f"Before publishing, fill these in metadata.txt: {', '.join(empty)}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
