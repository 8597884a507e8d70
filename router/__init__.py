"""Bulletin Router: relays hazard bulletins, and chases until a person answers."""

from router import moves

moves.install()
