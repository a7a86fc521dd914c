"""What a firing range's result holds beyond the risk that all hazards share."""

from blastrisk.assessment.ranges.findings import RangeFindings
from blastrisk.assessment.ranges.gather import range_findings
from blastrisk.assessment.ranges.nearby import range_gaps

__all__ = ["RangeFindings", "range_findings", "range_gaps"]
