"""Which Python packages the core needs, and whether this QGIS has them. Nothing is imported."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import re
import sys
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsApplication

from ...core.errors import LidarBuildingsError
from ..host.text import tr
from .linking import bind_own_libraries


class PackageError(LidarBuildingsError):
    """A Python package is missing, or cannot be installed."""


class Package(NamedTuple):
    name: str
    module: str
    minimum: str

    def accepts(self, version: str | None) -> bool:
        """Some builds of QGIS record no versions, so an unknown one passes."""
        return version is None or _numbers(version) >= _numbers(self.minimum)


NUMPY = Package("numpy", "numpy", "1.20")
SHAPELY = Package("shapely", "shapely", "2.0.1")
PACKAGES = (
    NUMPY,
    Package("scipy", "scipy", "1.8"),
    SHAPELY,
    Package("scikit-image", "skimage", "0.19"),
    Package("pyproj", "pyproj", "3.2"),
    Package("laspy", "laspy", "2.5.4"),
    Package("lazrs", "lazrs", "0.7"),
)


def private_folder() -> Path:
    """Where the plugin installs packages: in the profile, so that they outlast its upgrades.

    Versions of QGIS share a profile, and compiled packages suit only one Python and numpy.
    """
    host = importlib.metadata.distributions(name=NUMPY.name, path=host_path())
    numpy = ".".join(next((found.version for found in host), "").split(".")[:2])
    return _private_root() / f"{sys.implementation.cache_tag}-numpy{numpy}"


def host_path() -> list[str]:
    """Where QGIS looks for packages of its own."""
    root = _private_root()
    return [entry for entry in sys.path if entry and Path(entry).parent != root]


def use_private_folder() -> None:
    """It holds only what QGIS lacks or has too old, so it can safely come first."""
    folder = private_folder()
    if folder.is_dir() and str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
        importlib.invalidate_caches()
        _forget_old_shapely()
    bind_own_libraries()


def missing_packages() -> list[str]:
    """The names of the packages that are absent or too old."""
    use_private_folder()
    return [package.name for package in PACKAGES if not _is_installed(package)]


def needs_restart() -> bool:
    """Whether something loaded an old version of a package before the new one was there."""
    return any(_is_loaded_too_old(package) for package in PACKAGES)


def require_packages() -> None:
    missing = missing_packages()
    if missing:
        raise PackageError(
            tr(
                "Python packages are missing or too old ({names}): choose Plugins > LiDAR "
                "Buildings > Install Python Packages, or run "
                "'qgis_process run lidarbuildings:installpackages'."
            ).format(names=", ".join(missing))
        )
    if needs_restart():
        raise PackageError(tr("An old version of a Python package is still in use: restart QGIS."))


def _private_root() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "python", "lidar-buildings-packages")


def _is_installed(package: Package) -> bool:
    if importlib.util.find_spec(package.module) is None:
        return False
    found = importlib.metadata.distributions(name=package.name)
    return package.accepts(next((distribution.version for distribution in found), None))


def _is_loaded_too_old(package: Package) -> bool:
    return not package.accepts(getattr(sys.modules.get(package.module), "__version__", None))


def _forget_old_shapely() -> None:
    """Newer QGIS imports shapely before any plugin, so a restart would not help.

    Unlike the other packages, shapely 1 and 2 can live in one process.
    """
    if _is_loaded_too_old(SHAPELY):
        for name in [name for name in sys.modules if name.split(".")[0] == SHAPELY.module]:
            del sys.modules[name]


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]
