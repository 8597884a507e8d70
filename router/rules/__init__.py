"""Change + rules + contacts → who is told, by which channel, and by which rule. Nothing here does I/O."""
