"""Explosives stores: what they hold, how they are built, and what an accident in one does."""
