"""What the points say about the roof over a footprint."""

from .describe import describe_roofs

__all__ = ["describe_roofs"]
