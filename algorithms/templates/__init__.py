"""Whole algorithms made from the core's declarations."""
