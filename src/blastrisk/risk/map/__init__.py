"""The map of location risk. It reads tables of lethality; places and verdicts never do."""
