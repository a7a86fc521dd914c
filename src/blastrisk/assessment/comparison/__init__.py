"""Two assessments side by side."""

from blastrisk.assessment.comparison.compared import Compared
from blastrisk.assessment.comparison.study_comparison import (
    StudyComparison,
    compare,
    compare_results,
)

__all__ = ["Compared", "StudyComparison", "compare", "compare_results"]
