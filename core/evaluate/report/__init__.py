"""Self-contained HTML reports. Their size does not grow with the number of buildings."""
