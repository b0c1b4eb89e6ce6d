"""Surveys, layers and rasters read for the core, and the controls that pick them."""
