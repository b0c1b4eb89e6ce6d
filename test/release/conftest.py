"""The built plugin, used from outside the checkout as a user would."""

import os
import runpy
import shutil
import subprocess
import sysconfig
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def packaging():
    script = Path(__file__).resolve().parents[2] / "scripts" / "package.py"
    return SimpleNamespace(**runpy.run_path(str(script)))


@pytest.fixture(scope="session")
def plugin_zip(packaging, tmp_path_factory):
    return packaging.build_zip(tmp_path_factory.mktemp("dist"))


class Profile:
    """A new QGIS profile that has the plugin, on the system's own Python."""

    def __init__(self, home, plugin_zip):
        self.home = home
        self.folder = home / "profiles" / "default"
        self.plugins = self.folder / "python" / "plugins"
        with zipfile.ZipFile(plugin_zip) as archive:
            archive.extractall(self.plugins)
        self.environment = {
            **{key: value for key, value in os.environ.items() if "PYTHON" not in key},
            "PATH": "/usr/bin:/bin",
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(home),
        }

    def lend_packages(self):
        """Lets QGIS see the packages that the tests run with."""
        self.environment["PYTHONPATH"] = sysconfig.get_path("purelib")

    def run(self, *command):
        return subprocess.run(
            command,
            env=self.environment,
            cwd=self.home,
            capture_output=True,
            text=True,
            timeout=600,
        )

    def qgis_process(self, *arguments):
        # Debian's wrapper adds an option that QGIS 3.22 rejects.
        return self.run(shutil.which("qgis_process.bin") or "qgis_process", *arguments)


@pytest.fixture
def profile(plugin_zip, tmp_path):
    return Profile(tmp_path / "José's home", plugin_zip)
