"""The most that each store may hold, and each lane may fire."""

from blastrisk.assessment.whatif.limits.finding import find_limits
from blastrisk.assessment.whatif.limits.results import Limit, Limits, LimitSet

__all__ = ["Limit", "LimitSet", "Limits", "find_limits"]
