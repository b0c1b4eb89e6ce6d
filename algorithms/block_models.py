"""3D blocks from any footprints and the points."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsProcessingParameterFileDestination
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..core.methods.block_models import BlockModels
from ..core.progress import Stage
from .host import compat
from .host.crs import known_crs, qgis_crs
from .host.text import tr
from .inputs.survey import add_points, add_survey_options, point_paths, survey_options
from .outputs import styles
from .outputs.vectors import attributes_of, extended_fields, sink_parameter, write_features
from .running.base import Algorithm, Group
from .running.job import Job
from .running.parameters import polygon_source


class BlockModelsAlgorithm(Algorithm):
    __doc__ = BlockModels.__doc__
    key, title = BlockModels.id, BlockModels.title
    category = Group.BUILDINGS
    keywords = "3d, lod1, cityjson, extrude, city model, building, height"

    def define(self) -> None:
        self.add(
            polygon_source("FOOTPRINTS", tr("Footprints")),
            tr("Extracted, digitised or cadastral building outlines, in any CRS."),
        )
        add_points(self)
        self.add_settings(BlockModels)
        add_survey_options(self, without=("EXTENT",))
        self.add(
            sink_parameter("OUTPUT", tr("Block models")),
            tr("A solid for each footprint, with its fields and its heights, in the points' CRS."),
        )
        formats = f"{tr('CityJSON files')} (*.json)"
        self.add(
            QgsProcessingParameterFileDestination(
                "CITYJSON", tr("CityJSON"), formats, None, True, False
            ),
            tr("The same blocks as CityJSON 2.0, for other programs."),
        )

    def compute(self, job: Job) -> None:
        import numpy as np

        from ..core.api import describe
        from ..core.city.block_models import make_blocks
        from ..core.io.cityjson import write_cityjson
        from ..core.model.features import Feature
        from .inputs.layers import open_source, read_features, to_shape
        from .running.metres import reproject

        paths, source = point_paths(job), open_source(job, "FOOTPRINTS")
        options = survey_options(job, paths)
        crs = known_crs(source.sourceCrs(), source.sourceExtent())
        points_crs = qgis_crs(describe(paths, options).crs)
        if crs.isValid() != points_crs.isValid():
            job.progress.warn(tr("Only one input has a CRS: the other is taken to have the same."))
        rows = list(read_features(job, source))
        shapes = np.array([to_shape(row.geometry()) for row in rows], object)
        footprints = list(reproject(job, shapes, crs, points_crs))
        settings, progress = job.settings(BlockModels), Stage(job.progress, 0, 0.95)
        blocks = make_blocks(paths, footprints, settings, options, progress)

        # Footprints that are numbered already keep their numbers.
        kept = {"building_id"} & set(source.fields().names())
        ours = [field for field in BlockModels.fields if field.name not in kept]
        features = []
        for row, block in zip(rows, blocks.buildings):
            measured = {field.name: block.attributes.get(field.name) for field in ours}
            features.append(Feature(block.geometry, attributes_of(row) | measured))
        fields, shape = extended_fields(source.fields(), ours), compat.WkbType.MultiPolygonZ
        crs = points_crs if points_crs.isValid() else crs
        write_features(job, "OUTPUT", features, fields, crs, geometry=shape, style=styles.blocks)
        if job.has("CITYJSON"):
            plain = [Feature(each.geometry, _plain(each.attributes)) for each in features]
            with job.file("CITYJSON") as path:
                write_cityjson(path, plain, compat.wkt(crs), blocks.xy_unit)


def _plain(value: Any) -> Any:
    """An attribute's value as JSON can hold it."""
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, (int, str)) else None
