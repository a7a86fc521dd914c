"""Turns people's footprints, areas and routes into weighted points."""
