"""Runs a study through the layers below. It knows nothing of presentation."""
