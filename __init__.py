"""LiDAR Buildings: building footprints from airborne LiDAR.

QGIS enters through `classFactory`. Without QGIS, use `lidar_buildings.core`.
"""


def classFactory(iface: object) -> object:
    _forget_earlier_version()
    from .plugin import LidarBuildingsPlugin

    return LidarBuildingsPlugin(iface)


def _forget_earlier_version() -> None:
    """Unloading a plugin, QGIS misses some of its modules, which would outlive an upgrade."""
    import sys

    for name in list(sys.modules):
        package, _, inner = name.partition(".")
        # What was imported since this file was loaded is one of its attributes.
        if package == __name__ and inner and inner.split(".")[0] not in globals():
            del sys.modules[name]
