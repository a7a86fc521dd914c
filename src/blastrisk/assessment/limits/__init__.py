"""The most that each store may hold, and each lane may fire."""

from blastrisk.assessment.limits.finding import find_limits
from blastrisk.assessment.limits.results import Limit, Limits, LimitSet

__all__ = ["Limit", "LimitSet", "Limits", "find_limits"]
