"""PTWC's messages."""
