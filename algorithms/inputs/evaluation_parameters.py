"""The parameters that the algorithms which score footprints share."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFileDestination

from ..host.text import tr
from ..running.base import Algorithm
from ..running.parameters import polygon_source


def add_reference(algorithm: Algorithm) -> None:
    algorithm.add(
        polygon_source("REFERENCE", tr("Reference buildings")),
        tr("Footprints that you trust, such as a cadastre, in any CRS."),
    )
    algorithm.add(
        polygon_source("AREA", tr("Area to evaluate"), optional=True),
        tr(
            "Polygons around the ground where both the survey and the reference are complete. "
            "Give it when one covers more than the other."
        ),
    )


def add_report(algorithm: Algorithm, label: str) -> None:
    """The Results Viewer lists the report under `label`."""
    pattern = tr("HTML files") + " (*.html)"
    algorithm.add(
        QgsProcessingParameterFileDestination("REPORT", label, pattern, None, True, True),
        tr("One file with figures, maps and charts, to open in a browser or to send on."),
    )
