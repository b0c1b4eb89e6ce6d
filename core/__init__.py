"""The numerical core, usable without QGIS."""
