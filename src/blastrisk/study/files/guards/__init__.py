"""Checks that make it safe to open a file from someone else."""
