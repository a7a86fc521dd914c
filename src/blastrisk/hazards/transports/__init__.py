"""Loads of explosives on the road."""
