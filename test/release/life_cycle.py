"""Takes the installed plugin through QGIS's own loader, in a process of its own."""

import importlib
import os
import sys
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtWidgets import QMenu

NAME = "lidar_buildings"
NUMERICAL = {"scipy", "shapely", "skimage", "laspy", "lazrs", "pyproj"}

application = QgsApplication([], True)
application.initQgis()
plugins = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"], "profiles/default/python/plugins")
menu, bar = QMenu(), QgsMessageBar()


class Window:
    def pluginMenu(self):
        return menu

    def messageBar(self):
        return bar


def enable():
    assert utils.loadPlugin(NAME) and utils.startPlugin(NAME)
    assert application.processingRegistry().algorithmById("lidarbuildings:extractbuildings")
    assert [action.text() for action in menu.actions()] == ["LiDAR Buildings"]


def disable():
    assert utils.unloadPlugin(NAME)
    assert application.processingRegistry().providerById("lidarbuildings") is None
    assert not menu.actions()


utils.iface = Window()
utils.plugin_paths = [str(plugins)]
sys.path.insert(0, str(plugins))
utils.updateAvailablePlugins()

loaded_by_qgis = set(sys.modules)
enable()
assert not NUMERICAL & (set(sys.modules) - loaded_by_qgis), "the plugin must load without these"
disable()
enable()
# As the engine imports a method: QGIS does not learn of this module.
importlib.import_module(f"{NAME}.core.numeric.masks")
disable()
with (plugins / NAME / "core" / "numeric" / "masks.py").open("a") as module:
    module.write("STATE = 'upgraded'\n")
enable()
print(importlib.import_module(f"{NAME}.core.numeric.masks").STATE)
disable()
application.exitQgis()
