"""From points to surfaces: noise, surface models, the two ground filters and terrain."""
