"""Authorising a national message, and sending it through the pipeline."""
