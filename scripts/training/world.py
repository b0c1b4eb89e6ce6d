"""The world has moved into the package."""

from lidar_buildings.core.sample.world import Frame, Patch, World

__all__ = ["Frame", "Patch", "World"]
