"""Ground filters and terrain interpolation."""
