"""The running process: its loops, and what keeps them honest."""
