"""Earthquakes, through GeoNet's revisions."""
