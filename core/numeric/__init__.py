"""Array work that knows nothing of buildings."""
