"""A grave alert that is reissued at the same level, with an order or a figure that its readers have not had."""

import re

from router.bulletin import Bulletin
from router.hazards.weather import orders
from router.hazards.weather.versions import origin_of

# With the word after it, since "6 am" is not "6 pm", and "2 m" is not "2 cm".
_FIGURE = re.compile(r"(\d+(?:[.,:]\d+)*) ?([^\W\d]*)")
_NUMBER_WORD = re.compile(r"\b(one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|noon|midday|midnight)\b")


def figures_in(text: str) -> set[str]:
    """Returns each figure in a text, whether it is in digits or in words."""
    lower = text.lower()
    return {number + unit for number, unit in _FIGURE.findall(lower)} | set(_NUMBER_WORD.findall(lower))


def has_new_figure(new: Bulletin, old: Bulletin) -> bool:
    return not figures_in(_all_said(new)) <= figures_in(_all_said(old))


def news(new: Bulletin, old: Bulletin) -> str:
    """Says what in a grave alert must be phoned through afresh. It is empty if nothing must."""
    if not new.facts.get("grave") or origin_of(old) is None:
        return ""
    if not _orders(new) <= _orders(old):
        return "Its order has changed."
    if has_new_figure(new, old):
        return "Its figures have changed."
    return ""


def _all_said(bulletin: Bulletin) -> str:
    return f"{bulletin.headline}.\n{bulletin.text}.\n{bulletin.instruction}"


def _orders(bulletin: Bulletin) -> set[tuple[str, ...]]:
    """Returns the words of each order. Where only the response type shows one, the instruction is the order."""
    found = []
    for text in (bulletin.headline, bulletin.text, bulletin.instruction):
        found += orders.sentences_ordering(text)
    if not found and bulletin.detail.get("orders"):
        found = [bulletin.instruction or bulletin.text]
    return {tuple(re.findall(r"\w+", each.lower())) for each in found}
