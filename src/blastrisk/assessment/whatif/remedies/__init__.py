"""Protective changes that would help a failing site."""

from blastrisk.assessment.whatif.remedies.results import Change, Option, Remedies, Standing
from blastrisk.assessment.whatif.remedies.search import what_would_help

__all__ = ["Change", "Option", "Remedies", "Standing", "what_would_help"]
