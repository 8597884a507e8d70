"""Wording. A notice says one thing in no channel's form; each channel's words are made from it. No I/O."""
