"""Tying each bulletin to the event that it continues, and naming what changed. Nothing here does I/O."""
