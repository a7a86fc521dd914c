"""Individual and societal risk from hazards and people, and its criteria. It reads no study."""
