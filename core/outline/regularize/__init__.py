"""Straight walls and clean corners for ragged outlines."""

from .fit import fit_outlines
from .layer import regularize_layer
from .shapes import Outline

__all__ = ["Outline", "fit_outlines", "regularize_layer"]
