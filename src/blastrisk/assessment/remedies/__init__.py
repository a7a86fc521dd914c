"""Protective changes that would help a failing site."""

from blastrisk.assessment.remedies.results import Change, Option, Remedies, Standing

__all__ = ["Change", "Option", "Remedies", "Standing"]
