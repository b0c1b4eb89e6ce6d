"""The plain types that the stages pass on: points, grids, features and tiles."""
