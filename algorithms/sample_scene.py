"""A simulated survey and its true footprints."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessing

from ..core.methods.sample_scene import SampleScene
from ..core.progress import Stage
from .host.text import tr
from .outputs import styles
from .outputs.points import points_destination, present_points
from .outputs.vectors import sink_parameter, write_features
from .running.base import Algorithm, Group
from .running.job import Job


class SampleSceneAlgorithm(Algorithm):
    __doc__ = SampleScene.__doc__
    key, title = SampleScene.id, SampleScene.title
    category = Group.EVALUATION
    keywords = "demo, example, test data, simulate, synthetic"

    def define(self) -> None:
        self.add_settings(SampleScene)
        points = points_destination("POINTS", tr("Sample points"))
        reference = sink_parameter("REFERENCE", tr("True footprints"), optional=True)
        for output in (points, reference):
            output.setCreateByDefault(True)
            output.setDefaultValue(QgsProcessing.TEMPORARY_OUTPUT)
        self.add(points, tr("The unclassified survey. The other algorithms' dialogs offer it."))
        self.add(reference, tr("The buildings as they were built, to evaluate a result against."))
        self.add(
            sink_parameter("CHANGES", tr("True changes"), optional=True),
            tr("What became of each building between the earlier town and the later."),
        )

    def compute(self, job: Job) -> None:
        from ..core.sample.survey import CRS, simulate, true_changes, write_points

        survey = simulate(job.settings(SampleScene), Stage(job.progress, 0, 0.9))
        with job.file("POINTS", temporary_name="sample.laz") as path:
            write_points(survey.points, path)
        crs, fields = QgsCoordinateReferenceSystem(CRS), SampleScene.fields
        write_features(job, "REFERENCE", survey.reference(), fields, crs, style=styles.outlines)
        if job.has("CHANGES"):
            changes = true_changes(job.settings(SampleScene), Stage(job.progress, 0.9, 1))
            fields = SampleScene.change_fields
            write_features(job, "CHANGES", changes, fields, crs, style=styles.outlines)
        present_points(job, "POINTS", job.results["POINTS"])
