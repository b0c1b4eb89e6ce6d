"""What every algorithm shares: its place in the toolbox, its help, and how a run ends."""

from __future__ import annotations

import enum
import html
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ...core.errors import Cancelled, LidarBuildingsError
from ...core.settings import Settings
from ..host import compat
from ..host.manual import help_url
from ..host.text import paragraphs, tr
from ..packages import require_packages
from .job import Job
from .parameters import companions, range_problem, setting_parameter
from .suggestions import suggest_layers

ICONS = Path(__file__).resolve().parents[2] / "resources" / "icons"


class Group(enum.Enum):
    """The folders of the toolbox. The name in lower case is the id, and the icon's name."""

    BUILDINGS = "Buildings"
    EVALUATION = "Evaluation and sample data"
    METHODS = "Published methods"
    TERRAIN = "Terrain and surfaces"


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names itself, and writes `define` and `compute`. Its docstring is its help."""

    key: ClassVar[str]
    title: ClassVar[str]
    category: ClassVar[Group]
    keywords: ClassVar[str] = ""  # Separated by commas.
    needs_packages: ClassVar[bool] = True

    def define(self) -> None:
        """Adds the parameters and outputs."""
        raise NotImplementedError

    def compute(self, job: Job) -> None:
        """Does the work, and fills `job.results`. Numerical modules are imported here."""
        raise NotImplementedError

    def add(
        self, parameter: QgsProcessingParameterDefinition, help: str, *, advanced: bool = False
    ) -> None:
        parameter.setHelp(help)
        if advanced:
            parameter.setFlags(parameter.flags() | compat.ADVANCED)
        self.addParameter(parameter)
        for companion in companions(parameter):
            self.add(companion, help, advanced=advanced)

    def add_settings(self, settings: type[Settings]) -> None:
        for name, declared in settings.declared().items():
            self.add(
                setting_parameter(name, declared), tr(declared.help), advanced=declared.advanced
            )

    def help_paragraphs(self) -> list[str]:
        return paragraphs(self.__doc__)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return tr(self.title)

    def groupId(self) -> str:
        return self.category.name.lower()

    def group(self) -> str:
        return tr(self.category.value)

    def tags(self) -> list[str]:
        words = f"{tr('lidar, point cloud, las, laz')}, {tr(self.keywords)}"
        return list(filter(None, map(str.strip, words.split(","))))

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.groupId()}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def shortDescription(self) -> str:
        return self.help_paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(html.escape(text, quote=False) for text in self.help_paragraphs())

    def helpUrl(self) -> str:
        return help_url(self.key)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self.define()
        suggest_layers(self)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """As QGIS checks them, but a number out of range is told its limits."""
        for parameter in self.parameterDefinitions():
            if problem := range_problem(parameter, parameters.get(parameter.name())):
                return False, problem
        return super().checkParameterValues(parameters, context)

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        job = Job(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            if self.needs_packages:
                require_packages()
            with job:
                self.compute(job)
        except Cancelled:
            job.progress.warn(tr("Cancelled: no output was kept."))
            return {}
        except LidarBuildingsError as error:
            raise QgsProcessingException(str(error)) from None
        except MemoryError:
            raise QgsProcessingException(
                tr("Out of memory: use a smaller extent or tile size, or fewer workers.")
            ) from None
        return job.results
