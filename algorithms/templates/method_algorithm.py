"""An algorithm made from a method's declaration: its inputs, settings and products."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import QgsProcessing, QgsProcessingParameterRasterDestination

from ...core.errors import SettingError
from ...core.io.rasters import RasterBlock, Surface
from ...core.methods.base import RASTER_KINDS, Kind, Method, Product
from ...core.progress import Stage
from ..host import compat
from ..host.crs import qgis_crs
from ..host.text import paragraphs, tr
from ..inputs.rasters import LayerRaster
from ..inputs.survey import (
    add_points,
    add_raster,
    add_survey_options,
    survey_options,
    survey_source,
)
from ..outputs import raster_styles, styles
from ..outputs.points import points_destination, present_points
from ..outputs.rasters import raster_writer
from ..outputs.vectors import sink_parameter, write_features
from ..running.arrivals import Level, Style
from ..running.base import Algorithm, Group
from ..running.destinations import Place
from ..running.job import Job

if TYPE_CHECKING:
    from ...core.api import Result

_GEOMETRIES = {
    Kind.POINTS: compat.WkbType.Point,
    Kind.LINES: compat.WkbType.MultiLineString,
    Kind.POLYGONS: compat.WkbType.MultiPolygon,
    Kind.SOLIDS: compat.WkbType.MultiPolygonZ,
}
_SOURCE_TYPES = {Kind.POINTS: compat.POINT_SOURCE, Kind.LINES: compat.LINE_SOURCE}
# How each kind of product looks, unless an algorithm knows better, and where it lies.
_LOOKS: dict[Kind, tuple[Style, Level]] = {
    Kind.ELEVATION: (raster_styles.relief, Level.TERRAIN),
    Kind.MEASURE: (raster_styles.heights, Level.RASTER),
    Kind.MASK: (raster_styles.building_mask, Level.MASK),
    Kind.LABELS: (raster_styles.segments, Level.SEGMENTS),
    Kind.POINTS: (styles.by_corner, Level.DETAILS),
    Kind.LINES: (styles.by_stage, Level.DETAILS),
    Kind.POLYGONS: (styles.by_facing, Level.DETAILS),
    Kind.SOLIDS: (styles.blocks, Level.POLYGONS),
}


class MethodAlgorithm(Algorithm):
    method: ClassVar[type[Method]]
    # The products that are made unasked, by a method that gives no footprints.
    main_products: ClassVar[tuple[Product, ...]] = ()
    takes_first_surface: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.key, cls.title = cls.method.id, cls.method.title

    def looks(self) -> dict[Product, Style]:
        """The styles of the products that should not look like others of their kind."""
        return {}

    def help_paragraphs(self) -> list[str]:
        return paragraphs(self.method.__doc__)

    def define(self) -> None:
        add_points(self, optional=self.method.takes_surface)
        self._add_rasters()
        self.add_settings(self.method)
        add_survey_options(self)
        if self.method.fields:
            self.add(
                sink_parameter("OUTPUT", tr("Buildings")),
                tr("A footprint for each building, with its area and heights, in the input's CRS."),
            )
        for product in self.method.products:
            self.add(self._destination(product), tr(product.help))

    def compute(self, job: Job) -> None:
        from ...core.api import run

        source = survey_source(job)
        method, options = job.settings(self.method), survey_options(job, source)
        if self.category is Group.METHODS:
            job.subject += f", {self.displayName()}"
        if job.has("CLASSIFIED") and isinstance(source, Surface):
            message = tr("A DSM has no points to classify: skip the output {}.")
            raise SettingError(message.format(job.label("CLASSIFIED")))
        wanted = [product for product in method.products if job.has(product.name)]
        rasters = [product for product in wanted if product.kind in RASTER_KINDS]
        classified = job.path("CLASSIFIED") if job.has("CLASSIFIED") else None

        with contextlib.ExitStack() as stack:
            writers = {each: stack.enter_context(raster_writer(job, each.name)) for each in rasters}

            def write(block: RasterBlock) -> None:
                writers[block.product].write(block)

            result = run(
                source,
                method,
                options,
                products=[product.name for product in wanted if product.kind is not Kind.CLASSES],
                on_raster=write,
                classified=classified,
                terrain=LayerRaster.of(job, "DTM_INPUT"),
                progress=Stage(job.progress, 0, 0.97),
            )
            job.written.extend(map(Place, result.classified))
            for product, writer in writers.items():
                if product.kind is Kind.ELEVATION:
                    writer.set_unit(result.z_unit)

        self._present(job, wanted, result)
        if classified:
            first: Path = result.classified[0]
            present_points(job, "CLASSIFIED", first if first == classified else first.parent)

    def _present(self, job: Job, products: list[Product], result: Result) -> None:
        crs = qgis_crs(result.crs)
        fields = self.method.fields
        write_features(
            job, "OUTPUT", result, fields, crs, style=styles.by_height, level=Level.FOOTPRINTS
        )
        for product in products:
            if product.kind is Kind.CLASSES:
                continue
            name, (style, level) = product.name, _LOOKS[product.kind]
            style = self.looks().get(product, style)
            if product.kind in RASTER_KINDS:
                job.present(name, job.results[name], style, level)
            else:
                features, shape = result.features(name), _GEOMETRIES[product.kind]
                write_features(
                    job,
                    name,
                    features,
                    product.fields,
                    crs,
                    geometry=shape,
                    style=style,
                    level=level,
                )

    def _add_rasters(self) -> None:
        if self.method.takes_surface:
            help = tr(
                "A raster of the heights of roofs, trees and ground. Use it only when you have no "
                "points, which tell trees from roofs better. Prefer a last-return surface."
            )
            add_raster(self, "DSM", tr("Or a surface model (DSM)"), help)
        if self.takes_first_surface:
            help = tr("Add this to a last-return DSM if you have both: they differ at trees.")
            add_raster(self, "FIRST_DSM", tr("First-return DSM"), help, advanced=True)
        if self.method.takes_terrain:
            help = tr(
                "Give a terrain model to use in place of the ground that would be found. "
                "Its heights must have the input's unit and datum."
            )
            add_raster(self, "DTM_INPUT", tr("Your own terrain (DTM)"), help, advanced=True)

    def _destination(self, product: Product) -> Any:
        name, label = product.name, tr(product.label)
        if product.kind is Kind.CLASSES:
            return points_destination(name, label)
        if product.kind in RASTER_KINDS:
            is_main = product in self.main_products
            default = QgsProcessing.TEMPORARY_OUTPUT if is_main else None
            return QgsProcessingParameterRasterDestination(name, label, default, True, is_main)
        kind = _SOURCE_TYPES.get(product.kind, compat.POLYGON_SOURCE)
        return sink_parameter(name, label, kind, optional=True)
