"""Bulletins that have only text: outlooks, emailed warnings, and whatever could not be read."""
