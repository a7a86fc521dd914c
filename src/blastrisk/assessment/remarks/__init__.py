"""Warnings, notes and conditions. They leave the verdict as it is, so no rerun needs them."""
