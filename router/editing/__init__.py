"""Vetting, previewing and saving a site's files."""
