"""Installs missing packages into the private folder, and leaves those of QGIS as they are.

`pip install --target` ignores what is installed, and would bring a numpy that breaks GDAL. So
pip first plans an ordinary install with QGIS's packages pinned, and then only that is fetched.
"""

from __future__ import annotations

import importlib.machinery
import importlib.metadata
import importlib.util
import json
import os
import re
import sysconfig
from pathlib import Path

from ...core.io.scratch import scratch_folder
from ...core.progress import Progress
from ..host.text import tr
from . import (
    NUMPY,
    PACKAGES,
    Package,
    PackageError,
    host_path,
    private_folder,
    use_private_folder,
)
from .interpreter import Python

_PIP = Package("pip", "pip", "22.2")  # The first that can report a plan.
_INSTALL = ("install", "--only-binary=:all:", "--no-input", "--progress-bar=off")
# A setting in the user's pip.conf must not send anything elsewhere.
_INSTALL_INTO = (*_INSTALL, "--no-deps", "--no-user", "--no-warn-script-location", "--target")
_PLAIN_VERSION = re.compile(r"\d+(\.\d+)*((a|b|rc|\.post|\.dev)\d+)*(\+[a-z0-9.]+)?")


def install_packages(progress: Progress) -> None:
    """Makes the private folder anew. It changes only once everything has arrived."""
    versions = _host_versions()
    if not NUMPY.accepts(versions.get(NUMPY.name)):
        raise PackageError(
            tr(
                "This QGIS has numpy {found}, which cannot be replaced: install a newer QGIS."
            ).format(found=versions[NUMPY.name])
        )
    folder = private_folder()
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(folder.parent, "unfinished-") as work:
            _download(work, versions, progress)
            if folder.exists():
                folder.rename(work / "old")
            (work / "new").rename(folder)
    except OSError as error:
        raise PackageError(
            tr(
                "{folder} cannot be written ({cause}): check it, restart QGIS and try again."
            ).format(folder=folder, cause=error.strerror)
        ) from error
    importlib.invalidate_caches()
    use_private_folder()
    progress.info(tr("Installed into {folder}.").format(folder=folder))


def _download(work: Path, versions: dict[str, str], progress: Progress) -> None:
    if _host_has(_PIP):
        python, pip_version = Python(host_path(), progress), versions.get(_PIP.name)
    else:
        wheel = _spare_pip()
        python, pip_version = Python([str(wheel), *host_path()], progress), wheel.name.split("-")[1]
    if not _PIP.accepts(pip_version):
        python.pip(*_INSTALL_INTO, str(work / "pip"), f"pip>={_PIP.minimum}")
        python = Python([str(work / "pip"), *host_path()], progress)
    progress.advance(0.1)
    plan = _plan(python, work, versions)
    progress.advance(0.5)
    (work / "new").mkdir()
    if plan:
        python.pip(*_INSTALL_INTO, str(work / "new"), *plan)


def _spare_pip() -> Path:
    """The wheel from which Python would set pip up. It runs as it is, with nothing installed."""
    ensurepip = importlib.util.find_spec("ensurepip")
    folders = (
        [Path(ensurepip.origin).with_name("_bundled")] if ensurepip and ensurepip.origin else []
    )
    folders += map(Path, filter(None, [sysconfig.get_config_var("WHEEL_PKG_DIR")]))
    if wheels := [wheel for folder in folders for wheel in folder.glob("pip-*.whl")]:
        return wheels[0]
    if application := os.environ.get("FLATPAK_ID"):
        message = tr(
            "This Flatpak has pip only with its SDK: install the one that 'flatpak info {id}' "
            "names, start QGIS once with 'flatpak run --devel {id}', and install from there."
        )
        raise PackageError(message.format(id=application))
    raise PackageError(
        tr(
            "QGIS's Python has no pip: install it (python3-pip, in your system's package "
            "manager or in the OSGeo4W setup) and try again."
        )
    )


def _plan(python: Python, work: Path, versions: dict[str, str]) -> list[str]:
    """The exact releases that complete QGIS's packages."""
    lacking = [p for p in PACKAGES if not (_host_has(p) and p.accepts(versions.get(p.name)))]
    if not lacking:
        return []
    replaced = {package.name for package in lacking}
    pins = [
        f"{name}=={version}\n"
        for name, version in versions.items()
        if name not in replaced and _PLAIN_VERSION.fullmatch(version)
    ]
    constraints, report = work / "constraints.txt", work / "plan.json"
    constraints.write_text("".join(pins), encoding="utf-8")
    python.pip(
        *_INSTALL,
        "--dry-run",
        f"--report={report}",
        f"--constraint={constraints}",
        *(f"{package.name}>={package.minimum}" for package in lacking),
    )
    planned = [item["metadata"] for item in json.loads(report.read_bytes())["install"]]
    # pip does not see a package that was built into QGIS without a record.
    present = {package.name for package in PACKAGES} - replaced
    return [
        f"{release['name']}=={release['version']}"
        for release in planned
        if _canonical(release["name"]) not in present
    ]


def _host_has(package: Package) -> bool:
    return importlib.machinery.PathFinder.find_spec(package.module, host_path()) is not None


def _host_versions() -> dict[str, str]:
    versions: dict[str, str] = {}
    for distribution in importlib.metadata.distributions(path=host_path()):
        record = dict(distribution.metadata.items())  # type: ignore[attr-defined]
        if re.fullmatch(r"[A-Za-z0-9][\w.-]*", record.get("Name", "")) and "Version" in record:
            versions.setdefault(_canonical(record["Name"]), record["Version"])
    if NUMPY.name not in versions and _host_has(NUMPY):
        versions[NUMPY.name] = importlib.import_module(NUMPY.module).__version__
    return versions


def _canonical(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()
