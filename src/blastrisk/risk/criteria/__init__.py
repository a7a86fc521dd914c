"""Acceptance criteria, and a site's risk against them."""
