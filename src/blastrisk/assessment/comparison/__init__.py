"""Two assessments side by side."""

from blastrisk.assessment.comparison.compared import Compared
from blastrisk.assessment.comparison.comparison import Comparison, compare, compare_sides

__all__ = ["Compared", "Comparison", "compare", "compare_sides"]
