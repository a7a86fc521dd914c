"""Entries and rows: each key filled from typed values, a file's columns and `by` rules."""
