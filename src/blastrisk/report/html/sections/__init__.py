"""Each section of the report is a function from a `Case` to blocks; it may yield none."""
