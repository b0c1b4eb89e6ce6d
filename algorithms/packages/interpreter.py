"""Runs pip in the Python that QGIS is built with."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QProcess, QProcessEnvironment
from qgis.PyQt.QtNetwork import QNetworkProxy

from ...core.progress import Progress, stop_if_cancelled
from ..host.text import tr
from . import PackageError

_POLL = 100  # ms between looks at the Cancel button


def interpreter_candidates() -> list[Path]:
    """On Windows and macOS `sys.executable` is QGIS itself, and must not be started."""
    executable = Path(sys.executable)
    # In the macOS bundle, `python` is the wrapper that sets up the others.
    names = ("python.exe", "python", "python3", "python{}.{}".format(*sys.version_info))
    folders = (executable.parent, executable.parent / "bin", Path(sys.prefix))
    candidates = [folder / name for folder in (*folders, Path(sys.prefix, "bin")) for name in names]
    if executable.name.lower().startswith("python"):
        candidates.insert(0, executable)
    return [candidate for candidate in candidates if candidate.is_file()]


class Python:
    """An interpreter of the same version as the running one, which sees the packages on `path`."""

    def __init__(self, path: list[str], progress: Progress) -> None:
        self._progress = progress
        self._environment = QProcessEnvironment.systemEnvironment()
        self._environment.insert("PYTHONPATH", os.pathsep.join(path))
        self._environment.insert("PYTHONIOENCODING", "utf-8")
        self._environment.insert("PIP_DISABLE_PIP_VERSION_CHECK", "1")
        self._environment.insert("PIP_REQUIRE_VIRTUALENV", "0")
        self._environment.insert("PIP_ROOT_USER_ACTION", "ignore")
        if proxy := _qgis_proxy():
            self._environment.insert("HTTPS_PROXY", proxy)
        self._program = self._find()

    def pip(self, *arguments: str) -> None:
        succeeded, output = self._run(self._program, ["-m", "pip", *arguments], log=True)
        if succeeded:
            return
        if any(sign in output for sign in ("Retrying (", "Could not fetch URL", "timed out")):
            raise PackageError(
                tr(
                    "The packages could not be downloaded: check the internet connection, and "
                    "the proxy under Settings > Options > Network."
                )
            )
        lines = output.strip().splitlines() or [""]
        cause = next((line for line in lines if line.startswith("ERROR: ")), lines[-1])
        raise PackageError(
            tr("pip could not install the packages ({cause}): see its messages in the log.").format(
                cause=cause.removeprefix("ERROR: ")
            )
        )

    def _find(self) -> Path:
        same = f"import sys; sys.exit(sys.version_info[:2] != {sys.version_info[:2]})"
        for candidate in interpreter_candidates():
            if self._run(candidate, ["-c", same], log=False)[0]:
                return candidate
        raise PackageError(
            tr(
                "QGIS's Python program was not found in {folder}: install the packages by hand."
            ).format(folder=sys.prefix)
        )

    def _run(self, program: Path, arguments: list[str], log: bool) -> tuple[bool, str]:
        """Whether the program succeeded, and what it printed."""
        process = QProcess()
        process.setProcessEnvironment(self._environment)
        process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        process.start(str(program), arguments)
        if not process.waitForStarted():
            return False, process.errorString()
        lines = []
        try:
            while process.state() != QProcess.ProcessState.NotRunning:
                stop_if_cancelled(self._progress)
                process.waitForFinished(_POLL)
                while process.canReadLine():
                    lines.append(bytes(process.readLine()).decode(errors="replace").rstrip())
                    if log and not lines[-1].startswith("Requirement already"):
                        self._progress.info(lines[-1])
        finally:
            process.kill()
            process.waitForFinished()
        ended = process.exitStatus() == QProcess.ExitStatus.NormalExit
        return ended and process.exitCode() == 0, "\n".join(lines)


def _qgis_proxy() -> str:
    """The web proxy that is set in QGIS's options, as a URL."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    kinds = QNetworkProxy.ProxyType
    if proxy.type() not in (kinds.HttpProxy, kinds.HttpCachingProxy) or not proxy.hostName():
        return ""
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    return f"http://{login}{proxy.hostName()}:{proxy.port()}"
