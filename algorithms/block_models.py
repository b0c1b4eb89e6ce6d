"""3D blocks from any footprints and the points."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFileDestination

from ..core.methods.block_models import BlockModels
from ..core.progress import Stage
from .host import compat
from .host.crs import qgis_crs
from .host.text import tr
from .inputs.survey import add_points, add_survey_options, point_paths, survey_options
from .outputs import styles
from .outputs.vectors import extended_fields, sink_parameter, write_features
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
        from ..core.api import describe
        from ..core.city.block_models import make_blocks
        from ..core.io.cityjson import write_cityjson
        from ..core.model.features import Feature
        from .inputs.footprints import Footprints, plain

        paths = point_paths(job)
        options = survey_options(job, paths)
        footprints = Footprints(job, qgis_crs(describe(paths, options).crs))
        settings, progress = job.settings(BlockModels), Stage(job.progress, 0, 0.95)
        blocks = make_blocks(paths, footprints.shapes, settings, options, progress)

        ours, crs = footprints.added(BlockModels.fields), footprints.crs
        features = []
        for theirs, block in zip(footprints.attributes(), blocks.buildings):
            measured = {field.name: block.attributes.get(field.name) for field in ours}
            features.append(Feature(block.geometry, theirs | measured))
        fields, shape = extended_fields(footprints.fields, ours), compat.WkbType.MultiPolygonZ
        write_features(job, "OUTPUT", features, fields, crs, geometry=shape, style=styles.blocks)
        if job.has("CITYJSON"):
            rows = (Feature(each.geometry, plain(each.attributes)) for each in features)
            with job.file("CITYJSON") as path:
                write_cityjson(path, rows, compat.wkt(crs), blocks.xy_unit)
