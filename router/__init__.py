"""Bulletin Router: relays hazard bulletins, and chases until a person answers."""
