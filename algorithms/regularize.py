"""Straight walls and clean corners for any polygon layer."""

from __future__ import annotations

from ..core.methods.base import AREA, REGULARIZED
from ..core.methods.regularize import Regularize
from ..core.progress import Stage
from .host.crs import known_crs
from .host.text import tr
from .outputs import styles
from .outputs.vectors import attributes_of, extended_fields, sink_parameter, write_features
from .running.arrivals import Level
from .running.base import Algorithm, Group
from .running.job import Job
from .running.parameters import polygon_source


class RegularizeAlgorithm(Algorithm):
    __doc__ = Regularize.__doc__
    key, title = Regularize.id, Regularize.title
    category = Group.BUILDINGS
    keywords = "regularize, orthogonalize, square, straighten, simplify, building, outline"

    def define(self) -> None:
        self.add(
            polygon_source("INPUT", tr("Footprints")),
            tr("Building outlines from any source, in any CRS."),
        )
        self.add_settings(Regularize)
        self.add(
            sink_parameter("OUTPUT", tr("Regularised footprints")),
            tr("The same features with their own fields and new outlines, without Z or M."),
        )

    def compute(self, job: Job) -> None:
        import numpy as np

        from ..core.model.features import Feature
        from ..core.outline.regularize import regularize_layer
        from .inputs.layers import open_source, read_features, to_shape
        from .running.metres import Metres

        source = open_source(job, "INPUT")
        job.subject = source.sourceName()
        crs = known_crs(source.sourceCrs(), source.sourceExtent())
        if not crs.isValid():
            job.progress.warn(tr("The footprints have no CRS, so they are taken to be in metres."))
        extent = source.sourceExtent()
        metres = Metres(crs) if extent.isNull() else Metres.around(crs, extent)
        rows = list(read_features(job, source))
        shapes = metres.to_metres(np.array([to_shape(row.geometry()) for row in rows], object))

        settings = job.settings(Regularize)
        outlines = regularize_layer(list(shapes), settings, Stage(job.progress, 0, 0.95))
        placed = metres.from_metres(np.array([outline.geometry for outline in outlines], object))

        features = []
        for row, outline, shape in zip(rows, outlines, placed):
            area = None if shape is None else round(outline.geometry.area, 2)
            new = {AREA.name: area, REGULARIZED.name: outline.regularized}
            features.append(Feature(shape, attributes_of(row) | new))
        names = source.fields().names()
        ours = [AREA, *Regularize.fields] if AREA.name in names else Regularize.fields
        style = styles.by_height if "height_m" in names else styles.by_regularity
        fields = extended_fields(source.fields(), ours)
        write_features(job, "OUTPUT", features, fields, crs, style=style, level=Level.FOOTPRINTS)
