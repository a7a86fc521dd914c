"""Readers of map layers, rasters and OpenStreetMap extracts."""
