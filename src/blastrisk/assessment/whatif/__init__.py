"""Questions that rerun a study with edits: limits, remedies, sensitivity and uncertainty."""
