"""Recordings, and playing them through the pipeline on a virtual clock."""
