"""A screening as a ranked table and a map."""
