"""Footprints or a mask against a reference."""

from __future__ import annotations

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterField

from ..core.methods.evaluate import ERROR_CLASSES, SCORES, Evaluate
from ..core.progress import Stage
from .host.text import tr
from .inputs.evaluation_parameters import add_reference, add_report
from .inputs.survey import add_raster
from .outputs.vectors import sink_parameter
from .running.base import Algorithm, Group
from .running.job import Job
from .running.parameters import polygon_source

_LOGGED = ("QUALITY", "COMPLETENESS", "CORRECTNESS", "RMS", "MISSED_COUNT", "FALSE_COUNT")


class EvaluateAlgorithm(Algorithm):
    __doc__ = Evaluate.__doc__
    key, title = "evaluate", "Evaluate footprints"
    category = Group.EVALUATION
    keywords = "accuracy, quality, completeness, correctness, kappa, cadastre, validate, report"

    def define(self) -> None:
        self.add(
            polygon_source("INPUT", tr("Footprints"), optional=True),
            tr("The result to evaluate: building polygons from any source."),
        )
        help = tr("A raster with 1 for buildings and 0 elsewhere. No-data cells are not evaluated.")
        add_raster(self, "MASK", tr("Or a building mask"), help)
        add_reference(self)
        self.add_settings(Evaluate)
        name = tr("Reference field that names a building")
        self.add(
            QgsProcessingParameterField("NAME_FIELD", name, None, "REFERENCE", optional=True),
            tr("Choose an address or an id to see it in the results, in place of the feature id."),
            advanced=True,
        )
        error_map = sink_parameter("ERROR_MAP", tr("Error map"), optional=True)
        error_map.setCreateByDefault(True)
        self.add(error_map, tr("Agreed ground in grey, omission in blue and commission in red."))
        self.add(
            sink_parameter("PER_BUILDING", tr("Errors per building"), optional=True),
            tr("Each reference building with its status and errors, and the false buildings."),
        )
        add_report(self, tr("Evaluation report"))
        for score in SCORES:
            self.addOutput(QgsProcessingOutputNumber(score.name, tr(score.field.alias)))

    def compute(self, job: Job) -> None:
        from ..core.evaluate import evaluate
        from ..core.evaluate.background import background
        from ..core.evaluate.layers import error_class, per_building
        from ..core.report.journal import Journal
        from ..core.report.markup import number
        from ..core.report.single import evaluation_report
        from .inputs.evaluation import read_result, read_scene
        from .outputs.evaluation import write_error_map, write_per_building

        settings, journal = job.settings(Evaluate), Journal(job.progress)
        result = read_result(job)
        scene = read_scene(job, result, journal)
        job.subject, names = result.names.layer, (result.names, scene.reference_names)
        evaluation = evaluate(
            scene.extracted,
            scene.reference,
            scene.area,
            settings,
            Stage(journal, 0.1, 0.6),
            surveyed=scene.surveyed,
        )
        job.results.update(evaluation.scores)
        for score in SCORES:
            if score.name in _LOGGED:
                value = number(job.results[score.name], score.unit)
                job.summary.append(f"{tr(score.label)}: {value}")

        with background(journal) as (thread, aside):
            classes = ERROR_CLASSES if job.has("ERROR_MAP") else ()
            errors = [thread.submit(error_class, evaluation, name, aside) for name in classes]
            if job.has("REPORT"):
                report = thread.submit(evaluation_report, evaluation, *names, journal.warnings)
            if job.has("PER_BUILDING"):
                write_per_building(job, per_building(evaluation, *names), scene.metres)
            journal.advance(0.75)
            write_error_map(job, (each.result() for each in errors), scene.metres)
            if job.has("REPORT"):
                with job.file("REPORT", temporary_name="evaluation.html") as path:
                    path.write_text(report.result(), "utf-8")
