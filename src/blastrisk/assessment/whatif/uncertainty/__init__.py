"""How far the results spread when the study's inputs are uncertain."""

from blastrisk.assessment.whatif.uncertainty.bands import ContourBands, contour_bands
from blastrisk.assessment.whatif.uncertainty.sampling import sample
from blastrisk.assessment.whatif.uncertainty.spread import Exceedance, Spread, Summaries, Summary

__all__ = [
    "ContourBands",
    "Exceedance",
    "Spread",
    "Summaries",
    "Summary",
    "contour_bands",
    "sample",
]
