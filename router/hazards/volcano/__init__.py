"""Volcanic alert levels, their bulletins, and ash."""
