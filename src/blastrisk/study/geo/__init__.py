"""Coordinate systems, and the metric frame in which a study is computed."""
