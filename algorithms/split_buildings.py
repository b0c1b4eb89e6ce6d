"""Single buildings from any footprints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsFields,
    QgsProcessingParameterFeatureSource,
)

from ..core.methods.base import BUILDING_ID
from ..core.methods.extract_buildings import SINGLE_BUILDINGS
from ..core.methods.split_buildings import SplitBuildings
from ..core.progress import Stage
from .host import compat
from .host.crs import known_crs, qgis_crs
from .host.text import tr
from .inputs.rasters import LayerRaster
from .inputs.survey import add_points, add_raster, add_survey_options, survey_options, survey_source
from .outputs.party_walls import with_party_walls
from .outputs.vectors import extended_fields, sink_parameter, write_features
from .running.arrivals import Level
from .running.base import Algorithm, Group
from .running.job import Job
from .running.parameters import polygon_source

if TYPE_CHECKING:
    from ..core.model.features import Building, Feature

_OLD_ID = "source_id"  # The footprint's own building_id, which ours takes the place of.


class SplitBuildingsAlgorithm(Algorithm):
    __doc__ = SplitBuildings.__doc__
    key, title = SplitBuildings.id, SplitBuildings.title
    category = Group.BUILDINGS
    keywords = "house, terrace, row, party wall, block, parcel, address, cadastre, divide"

    def define(self) -> None:
        self.add(
            polygon_source("FOOTPRINTS", tr("Footprints")),
            tr("Extracted, digitised or mapped outlines of buildings and blocks, in any CRS."),
        )
        add_points(self, optional=True)
        help = tr("A raster of the heights of roofs, trees and ground, if you have no points.")
        add_raster(self, "DSM", tr("Or a surface model (DSM)"), help)
        self.add(
            polygon_source("PARCELS", tr("Parcels"), optional=True),
            tr("Cuts follow their lines, except where a line only grazes a building. In any CRS."),
        )
        self.add(
            QgsProcessingParameterFeatureSource(
                "ADDRESSES", tr("Address points"), [compat.POINT_SOURCE], None, True
            ),
            tr("They guide the number and place of the cuts. Several at one place are flats."),
        )
        help = tr("A terrain model to use in place of the ground that would be found.")
        add_raster(self, "DTM_INPUT", tr("Your own terrain (DTM)"), help, advanced=True)
        self.add_settings(SplitBuildings)
        add_survey_options(self)
        self.add(
            sink_parameter("OUTPUT", tr("Single buildings")),
            tr("Each building with its footprint's fields and its own heights and roof form."),
        )

    def compute(self, job: Job) -> None:
        from ..core.api import describe
        from ..core.city.single_buildings import split_footprints
        from .inputs.footprints import Footprints

        survey = survey_source(job)
        options = survey_options(job, survey)
        footprints = Footprints(job, qgis_crs(describe(survey, options).crs))
        buildings = split_footprints(
            survey,
            footprints.shapes,
            _guides(job, "PARCELS", footprints.crs),
            _guides(job, "ADDRESSES", footprints.crs),
            job.settings(SplitBuildings),
            options,
            Stage(job.progress, 0, 0.95),
            terrain=LayerRaster.of(job, "DTM_INPUT"),
        )
        fields = extended_fields(footprints.fields, SINGLE_BUILDINGS.fields)
        old_id = _field_of(footprints.fields, "building_id")
        if old_id is not None and footprints.fields.lookupField(_OLD_ID) < 0:
            old_id.setName(_OLD_ID)
            old_id.setAlias("")
            fields.append(old_id)
        features = _with_sources(buildings, footprints.attributes())
        write_features(
            job,
            "OUTPUT",
            features,
            fields,
            footprints.crs,
            style=with_party_walls,
            level=Level.FOOTPRINTS,
        )


def _field_of(fields: QgsFields, name: str) -> QgsField | None:
    """A copy of a field, also from a shapefile, which keeps ten letters of its name."""
    return next((QgsField(f) for f in fields if f.name().lower() in (name, name[:10])), None)


def _guides(job: Job, name: str, crs: QgsCoordinateReferenceSystem) -> list | None:
    import numpy as np

    from .inputs.layers import open_source, read_features, to_shape
    from .running.metres import reproject

    if not job.has(name):
        return None
    source = open_source(job, name)
    shapes = np.array([to_shape(row.geometry()) for row in read_features(job, source)], object)
    return list(reproject(job, shapes, known_crs(source.sourceCrs(), source.sourceExtent()), crs))


def _with_sources(
    buildings: Iterable[Building], rows: Iterable[dict[str, Any]]
) -> Iterator[Feature]:
    """Where a footprint has a value for one of our fields and we have none, its own stays."""
    from ..core.model.features import Feature

    ours = {key: f for f in SINGLE_BUILDINGS.fields for key in (f.name, f.name[:10])}
    numbered, block = enumerate(rows, 1), 0
    for building in buildings:
        while block < building.attributes["block_id"]:
            block, row = next(numbered)
        kept = {}
        for name, value in row.items():
            field = ours.get(name.lower())
            if field is None:
                kept[name] = value
            elif field is BUILDING_ID:
                kept.setdefault(_OLD_ID, value)
            elif isinstance(value, str if field.kind is str else (int, float)):
                kept[field.name] = value
        yield Feature(building.geometry, kept | building.attributes)
