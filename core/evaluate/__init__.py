"""Measures of footprints against a reference."""
