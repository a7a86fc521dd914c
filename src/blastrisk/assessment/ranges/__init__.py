"""What a firing range's result holds beyond the risk that all hazards share."""

from blastrisk.assessment.ranges.lanes import range_findings
from blastrisk.assessment.ranges.nearby import range_gaps
from blastrisk.assessment.ranges.range_results import RangeResults

__all__ = ["RangeResults", "range_findings", "range_gaps"]
