"""A simulated airborne survey whose true buildings are known."""
