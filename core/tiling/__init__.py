"""Cutting a survey into tiles, running a method on them, and stitching the results."""
