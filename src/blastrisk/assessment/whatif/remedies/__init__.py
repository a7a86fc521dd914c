"""Protective changes that would help a failing site."""
