"""Warnings and notes on an assessment: those that leave its verdict as it is."""
