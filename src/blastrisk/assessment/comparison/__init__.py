"""Two assessments side by side."""

from blastrisk.assessment.comparison.comparison import Comparison, compare, compare_sides
from blastrisk.assessment.comparison.side import Side

__all__ = ["Comparison", "Side", "compare", "compare_sides"]
