"""Which Groups a shape, a place name or an epicentre concerns. Nothing here does I/O."""
