"""Layers, rasters and point files written, and their styles."""
