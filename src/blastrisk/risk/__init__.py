"""Hazards and people together: risk, and the verdict on it. It knows nothing of files."""
