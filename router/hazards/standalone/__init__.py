"""Bulletins that have only text: emailed warnings, and whatever could not be read."""
