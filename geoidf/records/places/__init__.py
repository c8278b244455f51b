"""Positions, sites, polygons and rasters."""
