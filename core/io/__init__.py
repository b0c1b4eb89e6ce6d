"""Reading and writing files: points, rasters and 3D models."""
