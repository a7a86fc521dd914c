"""Harm from a blast wave, as functions on NumPy arrays in SI units.

Input that cannot be used raises `InputError`. Outside a model's range a function warns with
`ModelRangeWarning`; `blastrisk models NAME` gives each range.
"""

from blastrisk.harm.axelsson import ChestResponse, chest_response
from blastrisk.harm.fitting import ProbitFit, fit_probit
from blastrisk.harm.loads import model_names, probability, thrown_speed
from blastrisk.harm.overturning import Vehicle, overturning_ratio
from blastrisk.harm.thresholds import INJURY_THRESHOLDS, lethal_threshold

__all__ = [
    "INJURY_THRESHOLDS",
    "ChestResponse",
    "ProbitFit",
    "Vehicle",
    "chest_response",
    "fit_probit",
    "lethal_threshold",
    "model_names",
    "overturning_ratio",
    "probability",
    "thrown_speed",
]
