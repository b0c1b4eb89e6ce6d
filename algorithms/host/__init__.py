"""What QGIS and GDAL need from us: their versions, CRSs, text and stored settings."""
