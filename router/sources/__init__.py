"""Fetching, and turning each agency's format into bulletins. Parsing is a pure function of bytes."""
