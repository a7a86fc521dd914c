"""Firing ranges, after FFI-rapport 20/02981."""
