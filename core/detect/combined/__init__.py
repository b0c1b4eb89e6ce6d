"""The combined detector."""
