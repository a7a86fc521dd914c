"""Sources of danger. Each gives yearly frequencies, and lethality at points."""
