"""Several methods on one survey, against a reference."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
)

from ..core.errors import SettingError
from ..core.methods.base import Method
from ..core.methods.compare_methods import METHODS, CompareMethods
from ..core.progress import Stage
from .host import compat
from .host.crs import qgis_crs
from .host.text import tr
from .inputs.evaluation_parameters import add_reference, add_report
from .inputs.survey import add_points, add_survey_options, point_paths, survey_options
from .outputs.vectors import sink_parameter
from .running.base import Algorithm, Group
from .running.job import Job


class CompareMethodsAlgorithm(Algorithm):
    __doc__ = CompareMethods.__doc__
    key, title = "comparemethods", "Compare methods"
    category = Group.EVALUATION
    keywords = "accuracy, quality, benchmark, choose, cadastre, building, report"

    def define(self) -> None:
        add_points(self)
        add_reference(self)
        titles, every = [tr(method.title) for method in METHODS], list(range(len(METHODS)))
        self.add(
            QgsProcessingParameterEnum("METHODS", tr("Methods"), titles, True, every),
            tr("Leave some out to save time on a large survey."),
        )
        self.add_settings(CompareMethods)
        add_survey_options(self)
        table = sink_parameter("OUTPUT", tr("Scores"), compat.TABLE_SOURCE, optional=True)
        footprints = QgsProcessingParameterFileDestination(
            "FOOTPRINTS", tr("Footprints of each method"), "GeoPackage (*.gpkg)", optional=True
        )
        for output in (table, footprints):
            output.setCreateByDefault(True)
            output.setDefaultValue(QgsProcessing.TEMPORARY_OUTPUT)
        self.add(table, tr("A row for each method, best first, with its scores and run time."))
        self.add(footprints, tr("A GeoPackage with a layer for each method."))
        add_report(self, tr("Comparison report"))
        self.addOutput(QgsProcessingOutputMultipleLayers("LAYERS", tr("Footprints, best first")))

    def compute(self, job: Job) -> None:
        import numpy as np

        from ..core.api import describe
        from ..core.evaluate.comparison import Contest, surveyed_ground
        from ..core.evaluate.layers import Names
        from ..core.report.comparison import comparison_report
        from ..core.report.journal import Journal
        from .inputs.evaluation import Drawing, read_scene
        from .outputs.evaluation import ranking, write_footprints, write_scores

        settings, journal = job.settings(CompareMethods), Journal(job.progress)
        methods = [settings.configured(method) for method in self._chosen(job)]
        paths = point_paths(job)
        options = survey_options(job, paths)
        ground = surveyed_ground(paths, options, Stage(journal, 0, 0.05))
        crs = qgis_crs(describe(paths, options).crs)
        scene = read_scene(
            job, Drawing(np.empty(0, object), Names(job.subject), crs, ground), journal
        )

        contest = Contest(scene.reference, scene.area, scene.surveyed, settings)
        trials = contest.hold(
            paths, methods, options, scene.metres.to_metres, Stage(journal, 0.05, 0.95)
        )
        write_footprints(job, trials, scene.metres.crs)
        write_scores(job, trials)
        job.summary += ranking(trials)
        if job.has("REPORT"):
            facts = {
                "Survey": job.subject,
                "Reference": scene.reference_names.layer,
                "Delivered classes": "used by Extract buildings"
                if settings.use_classes
                else "ignored",
            }
            with job.file("REPORT", temporary_name="comparison.html") as path:
                path.write_text(comparison_report(trials, facts, journal.warnings), "utf-8")

    def _chosen(self, job: Job) -> list[type[Method]]:
        positions = sorted(set(self.parameterAsEnums(job.parameters, "METHODS", job.context)))
        if not positions:
            message = tr("No method was chosen: choose at least one in {}.")
            raise SettingError(message.format(job.label("METHODS")))
        return [METHODS[position] for position in positions]
