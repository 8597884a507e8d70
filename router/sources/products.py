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
    """The first that it names: a special advisory may go on to mention a warning."""
    found = [(match.start(), product) for product, pattern in _HEADINGS if (match := re.search(pattern, heading, re.I))]
    return min(found)[1] if found else None
