"""3D models of a whole survey's buildings."""
