"""Simulating a survey, and saving it."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from pathlib import Path

import laspy
import numpy as np
from shapely import affinity

from ..crs import proj
from ..errors import OutputError
from ..io.files import EXTENSIONS, PathLike
from ..io.outputs import drafted
from ..methods.sample_scene import SampleScene
from ..model.features import Building, Feature
from ..model.points import UNCLASSIFIED, Points
from ..progress import LogProgress, Progress, Stage, stop_if_cancelled
from .drawing import survey_town
from .earlier import earlier_town
from .flight import fly
from .plan import Ground
from .town import lay_out

CRS = "EPSG:32632"
ORIGIN = (520_000.0, 5_400_000.0)  # The scene's south-west corner in that CRS.


@dataclass(frozen=True)
class SimulatedSurvey:
    """Points and the truth about them, in metres from the scene's south-west corner."""

    points: Points  # Unclassified, as a supplier would deliver them.
    true_classes: np.ndarray
    buildings: list[Building]
    ground: Ground

    @property
    def classified_points(self) -> Points:
        return dataclasses.replace(self.points, classification=self.true_classes)

    def reference(self) -> list[Building]:
        """The true buildings in `CRS`, where the saved points lie."""
        return [
            Building(affinity.translate(building.geometry, *ORIGIN), building.attributes)
            for building in self.buildings
        ]


def simulate(scene: SampleScene, progress: Progress | None = None) -> SimulatedSurvey:
    """The town depends on the seed, size and layout; the density only changes how it is seen."""
    progress = progress or LogProgress()
    rng = np.random.default_rng(scene.seed)
    town = lay_out(scene.size, scene.layout, rng, progress)
    if scene.earlier:
        rng = np.random.default_rng([scene.seed, 1])
        town, _ = earlier_town(town, rng)
    progress.advance(0.2)
    pulses = fly(town, scene.density, rng)
    points = survey_town(town, pulses, scene.density, rng, Stage(progress, 0.3, 1.0))
    stop_if_cancelled(progress)
    progress.info(f"Simulated {len(points):,} points and {len(town.buildings):,} buildings.")
    raw = dataclasses.replace(points, classification=np.full(len(points), UNCLASSIFIED, np.uint8))
    return SimulatedSurvey(raw, points.classification, town.buildings, town.ground)


def true_changes(scene: SampleScene, progress: Progress | None = None) -> list[Feature]:
    """Each building with its `change` from the earlier town to the later, in `CRS`."""
    rng = np.random.default_rng(scene.seed)
    town = lay_out(scene.size, scene.layout, rng, progress or LogProgress())
    _, changes = earlier_town(town, np.random.default_rng([scene.seed, 1]))
    return [Feature(affinity.translate(c.geometry, *ORIGIN), c.attributes) for c in changes]


def write_points(points: Points, path: PathLike) -> None:
    """Save a scene's points at `ORIGIN` in `CRS`, as LAZ or LAS by the file's extension."""
    path = Path(path)
    if path.suffix.lower() not in EXTENSIONS:
        raise OutputError(f"{path} is not named as a point cloud: end it in .laz or .las.")
    cloud = laspy.LasData(_header())
    cloud.x, cloud.y, cloud.z = points.x + ORIGIN[0], points.y + ORIGIN[1], points.z.astype(float)
    cloud.return_number, cloud.number_of_returns = points.return_number, points.return_count
    cloud.classification = points.classification
    with drafted(path) as draft, draft.open("wb") as stream:
        cloud.write(stream, do_compress=path.suffix.lower() == ".laz")


@proj.uses_proj
def _header() -> laspy.LasHeader:
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.offsets, header.scales = np.array([*ORIGIN, 0.0]), np.full(3, 0.01)
    header.generating_software = "LiDAR Buildings sample scene"
    header.add_crs(proj.CRS(CRS))
    return header
