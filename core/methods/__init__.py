"""What each method takes and gives.

These declarations import only the standard library, so that QGIS can list the algorithms
while numerical packages are still missing.
"""
