"""The console, the JSON API, and the few routes that the outside world may call."""
