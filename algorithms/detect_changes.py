"""A survey against a map, an earlier survey, or both."""

from __future__ import annotations

import contextlib
import dataclasses

from qgis.core import QgsFields, QgsProcessingParameterRasterDestination, QgsVectorLayer

from ..core.methods.detect_changes import (
    CHANGE_LABELS,
    COLOURS,
    DIFFERENCE,
    UNCHANGED,
    UNSEEN,
    DetectChanges,
)
from ..core.progress import Stage
from .host.crs import qgis_crs
from .host.text import tr
from .inputs.earlier import add_change_settings, add_earlier, read_earlier
from .inputs.evaluation_parameters import add_report
from .inputs.survey import add_points, add_raster, add_survey_options, survey_options, survey_source
from .outputs import raster_styles, styles
from .outputs.rasters import raster_writer
from .outputs.vectors import extended_fields, sink_parameter, write_features
from .running.arrivals import Level
from .running.base import Algorithm, Group
from .running.job import Job
from .running.parameters import polygon_source

_by_difference = raster_styles.ramp(
    (-10, "#0b2f80"),
    (-3, "#3f8fe0"),
    (-0.75, "#003f8fe0"),
    (0.75, "#00f0603c"),
    (3, "#f0603c"),
    (10, "#8f0f14"),
)


class DetectChangesAlgorithm(Algorithm):
    __doc__ = DetectChanges.__doc__
    key, title = DetectChanges.id, DetectChanges.title
    category = Group.BUILDINGS
    keywords = "change, update, new, demolished, cadastre, difference, compare, building, report"

    def define(self) -> None:
        add_points(self, optional=True)
        help = tr("A raster of the heights of roofs, trees and ground, if you have no points.")
        add_raster(self, "DSM", tr("Or a surface model (DSM)"), help)
        self.add(
            polygon_source("REFERENCE", tr("Map of the buildings"), optional=True),
            tr("The footprints to check, in any CRS. Give them, an earlier survey, or both."),
        )
        add_earlier(self)
        add_change_settings(self)
        add_survey_options(self)
        self.add(
            sink_parameter("OUTPUT", tr("Changes")),
            tr("The map's buildings with their fields, and the new buildings and parts."),
        )
        add_report(self, tr("Change report"))
        self.add(
            QgsProcessingParameterRasterDestination(
                DIFFERENCE.name, tr(DIFFERENCE.label), None, True, False
            ),
            tr(DIFFERENCE.help),
        )

    def compute(self, job: Job) -> None:
        from ..core.change.detect import check_request, detect_changes
        from ..core.change.log import summary
        from ..core.change.surveys import open_surveys
        from ..core.report.changes import change_report
        from ..core.report.journal import Journal
        from .inputs.building_map import read_map

        journal, source = Journal(job.progress), survey_source(job)
        has_earlier = job.has("EARLIER") or job.has("EARLIER_DSM")
        check_request(job.has("REFERENCE"), has_earlier, job.has(DIFFERENCE.name))
        options = survey_options(job, source)
        earlier, settings = read_earlier(job, options)
        before = earlier.source if earlier else None
        survey, _ = open_surveys(source, before, options, settings, journal)
        crs = qgis_crs(survey.frame.crs)
        drawn = read_map(job, crs, journal) if job.has("REFERENCE") else None
        with contextlib.ExitStack() as stack:
            wanted = job.has(DIFFERENCE.name)
            writer = stack.enter_context(raster_writer(job, DIFFERENCE.name)) if wanted else None
            changes = detect_changes(
                source,
                drawn.features if drawn else None,
                before,
                on_raster=writer.write if writer else None,
                progress=Stage(journal, 0, 0.95),
                **dataclasses.asdict(options),
                **dataclasses.asdict(settings),
            )

        fields = extended_fields(drawn.fields if drawn else QgsFields(), DetectChanges.fields)
        write_features(
            job, "OUTPUT", changes, fields, drawn.crs if drawn else crs, style=_by_change
        )
        if writer:
            job.present(DIFFERENCE.name, job.results[DIFFERENCE.name], _by_difference, Level.RASTER)
        if job.has("REPORT"):
            given = {"Map": drawn, "Earlier survey": earlier}
            others = {label: each.name for label, each in given.items() if each}
            names = drawn.ids if drawn else []
            report = change_report(changes, settings, job.subject, others, names, journal.warnings)
            with job.file("REPORT", temporary_name="changes.html") as path:
                path.write_text(report, "utf-8")
        job.summary.append(summary(changes))


def _by_change(layer: QgsVectorLayer) -> None:
    faint = {
        UNCHANGED: styles.fill(COLOURS[UNCHANGED], 0.25, "#9aa0a8", 0.1),
        UNSEEN: styles.fill(COLOURS[UNSEEN], 0.35, COLOURS[UNSEEN]),
    }
    classes = [
        (kind, tr(label), faint.get(kind) or styles.fill(COLOURS[kind], 0.85))
        for kind, label in CHANGE_LABELS.items()
    ]
    styles.categories(layer, "change", classes)
