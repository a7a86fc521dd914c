"""Starts a study from a file that AMRISK 2.5 has exported."""
