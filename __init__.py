"""LiDAR Buildings: building footprints from airborne LiDAR."""
