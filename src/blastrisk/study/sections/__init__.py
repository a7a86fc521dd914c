"""The readers of a study's sections, from checked keys to sources, people and settings."""
