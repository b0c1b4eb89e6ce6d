"""Measures of footprints against a reference."""

from .evaluation import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate"]
