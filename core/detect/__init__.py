"""Building detectors, one module or package per method."""
