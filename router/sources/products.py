"""Which of MetService's products a heading names."""

import re

_HEADINGS = (
    ("thunderstorm-outlook", r"thunderstorm outlook"),
    ("severe-weather-outlook", r"severe weather outlook"),
    ("thunderstorm-warning", r"thunderstorm warning"),
    ("thunderstorm-watch", r"thunderstorm watch"),
    ("road-snowfall-warning", r"road snow(fall)? warning"),
    ("swell-warning", r"swell (warning|watch)"),
    ("high-sea-advice", r"high seas? (water )?(level )?advi(ce|sory)"),
    ("special-weather-advisory", r"special (weather )?advisory"),
    ("severe-weather-warning", r"(heavy rain|strong wind|heavy snow|severe weather|severe gale) warning"),
    ("severe-weather-watch", r"(heavy rain|strong wind|heavy snow|severe weather|severe gale) watch"),
    ("snow-otago-warning", r"(snow otago|otago snow(fall)?) warning|snow(fall)? warning (for|-) otago"),
)


def product_named(heading: str) -> str | None:
    """Returns the first product that the heading names, since a special advisory may go on to mention a warning."""
    named = []
    for product, pattern in _HEADINGS:
        if match := re.search(pattern, heading, re.I):
            named.append((match.start(), product))
    if not named:
        return None
    _, first = min(named)
    return first
