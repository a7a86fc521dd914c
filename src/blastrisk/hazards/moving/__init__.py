"""Accidents that can happen anywhere along a line."""
