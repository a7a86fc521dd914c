"""Plots of the models themselves. Each function gives a `Plot`: a figure and its numbers."""
