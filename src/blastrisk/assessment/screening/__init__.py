"""Many sites at once: each assessed alone, then ranked, and their neighbours compared."""
