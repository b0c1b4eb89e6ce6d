"""Watertight 3D buildings with their true roofs."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
)

from ..core.methods.base import BUILDING_ID, DTM
from ..core.methods.building_models import MODELS, OUTSIDE_EXTENT, SURFACES, BuildingModels
from ..core.progress import Stage, stop_if_cancelled
from .host import compat
from .host.crs import qgis_crs
from .host.text import tr
from .inputs.rasters import LayerRaster
from .inputs.survey import add_points, add_raster, add_survey_options, survey_options, survey_source
from .outputs import raster_styles, styles
from .outputs.rasters import raster_writer
from .outputs.vectors import extended_fields, sink_parameter, write_features
from .running.arrivals import Level
from .running.base import Algorithm, Group
from .running.job import Job
from .running.parameters import polygon_source

if TYPE_CHECKING:
    from ..core.city.building_models import Model, Models
    from .inputs.footprints import Footprints

_MODELS_END = 0.85  # of the progress bar
_OUTPUTS = ("OUTPUT", "SURFACES", "CITYJSON", "MESH")


class BuildingModelsAlgorithm(Algorithm):
    __doc__ = BuildingModels.__doc__
    key, title = BuildingModels.id, BuildingModels.title
    category = Group.BUILDINGS
    keywords = "3d, lod2, roof, solid, cityjson, gltf, obj, mesh, city model, building, solar"

    def define(self) -> None:
        add_points(self, optional=True)
        help = tr("A raster of the heights of roofs, trees and ground, if you have no points.")
        add_raster(self, "DSM", tr("Or a surface model (DSM)"), help)
        self.add(
            polygon_source("FOOTPRINTS", tr("Footprints"), optional=True),
            tr("Building outlines in any CRS. Leave it empty to have the buildings found."),
        )
        help = tr("A terrain model, in the input's unit and datum, for the buildings to stand on.")
        add_raster(self, "DTM_INPUT", tr("Your own terrain (DTM)"), help, advanced=True)
        self.add_settings(BuildingModels)
        add_survey_options(self)
        self.add(sink_parameter("OUTPUT", tr(MODELS.label)), tr(MODELS.help))
        self.add(sink_parameter("SURFACES", tr(SURFACES.label), optional=True), tr(SURFACES.help))
        self.add(
            _file("CITYJSON", tr("CityJSON"), f"{tr('CityJSON files')} (*.json)"),
            tr("The same solids as CityJSON 2.0, with their fields and the type of each face."),
        )
        self.add(
            _file("MESH", tr("Mesh"), "glTF (*.glb);;Wavefront OBJ (*.obj)"),
            tr("The same solids as glTF or OBJ, in metres about an origin that the file records."),
        )
        self.add(
            QgsProcessingParameterRasterDestination("DTM", tr(DTM.label), None, True, False),
            tr(DTM.help),
        )

    def compute(self, job: Job) -> None:
        from ..core.api import describe
        from ..core.city.building_models import make_models
        from ..core.io.mesh import check_mesh_name
        from .inputs.footprints import Footprints

        source = survey_source(job)
        method, options = job.settings(BuildingModels), survey_options(job, source)
        if job.has("MESH"):
            check_mesh_name(job.path("MESH"))
        footprints = None
        if job.has("FOOTPRINTS"):
            footprints = Footprints(job, qgis_crs(describe(source, options).crs))
        with contextlib.ExitStack() as stack:
            writer = stack.enter_context(raster_writer(job, "DTM")) if job.has("DTM") else None
            models = make_models(
                source,
                footprints.shapes if footprints else None,
                method,
                options,
                on_terrain=writer.write if writer else None,
                terrain=LayerRaster.of(job, "DTM_INPUT"),
                progress=Stage(job.progress, 0, _MODELS_END),
            )
            if writer:
                writer.set_unit(models.z_unit)
        _write_layers(job, models, footprints)
        _write_files(job, models, footprints)
        if writer:
            job.present("DTM", job.results["DTM"], raster_styles.relief, Level.TERRAIN)


def _file(name: str, label: str, formats: str) -> QgsProcessingParameterFileDestination:
    return QgsProcessingParameterFileDestination(name, label, formats, None, True, False)


def _rows(
    job: Job, output: str, models: Models, footprints: Footprints | None
) -> Iterator[tuple[dict[str, Any], Model]]:
    """Each model with its footprint's attributes and its own, as one output is written."""
    outputs = [name for name in _OUTPUTS if job.has(name)]
    progress = Stage(job.progress, _MODELS_END, 1)
    ours = footprints.added(models.fields) if footprints else models.fields
    theirs = footprints.attributes() if footprints else itertools.repeat({})
    for number, (model, attributes) in enumerate(zip(models, theirs)):
        stop_if_cancelled(progress)
        progress.advance((outputs.index(output) + number / len(models)) / len(outputs))
        if model.attributes["fallback"] != OUTSIDE_EXTENT:
            yield attributes | {field.name: model.attributes[field.name] for field in ours}, model


def _write_layers(job: Job, models: Models, footprints: Footprints | None) -> None:
    from ..core.model.features import Feature

    crs, shape = qgis_crs(models.crs), compat.WkbType.MultiPolygonZ
    fields: list[Any] = list(models.fields)
    identity, *face_fields = SURFACES.fields
    if footprints:
        fields = extended_fields(footprints.fields, footprints.added(fields))
        crs, identity = footprints.crs, footprints.own_id or identity
    solids = (Feature(m.geometry, row) for row, m in _rows(job, "OUTPUT", models, footprints))
    write_features(job, "OUTPUT", solids, fields, crs, geometry=shape, style=styles.models)
    faces = (
        Feature(face.geometry, {**face.attributes, BUILDING_ID.name: row[BUILDING_ID.name]})
        for row, model in _rows(job, "SURFACES", models, footprints)
        for face in model.surfaces()
    )
    write_features(
        job,
        "SURFACES",
        faces,
        [identity, *face_fields],
        crs,
        geometry=shape,
        style=styles.surfaces,
        level=Level.DETAILS,
    )


def _write_files(job: Job, models: Models, footprints: Footprints | None) -> None:
    from ..core.io.cityjson import write_city
    from ..core.io.mesh import write_mesh
    from .inputs.footprints import plain

    crs = models.crs or (compat.wkt(footprints.crs) if footprints else None) or None
    if job.has("CITYJSON"):
        solids = ((plain(row), m.shells()) for row, m in _rows(job, "CITYJSON", models, footprints))
        with job.file("CITYJSON") as path:
            write_city(path, solids, crs, models.xy_unit)
    if job.has("MESH"):
        shells = (model.shells() for _, model in _rows(job, "MESH", models, footprints))
        with job.file("MESH") as path:
            write_mesh(path, shells, dataclasses.replace(models.frame, crs=crs))
