"""Reading a notice's lead, which says in sentences what has changed.

The hazards write those sentences, and a stored notice holds nothing else of them. So this is the one place that reads
them, and it must go on reading what released versions stored.
"""

import re
from dataclasses import dataclass

from router.words import shorten

_WAS = ", was"  # as in "Gusts: 150 km/h, was 140."
_AMOUNT = re.compile(r"\d (mm|cm|km/h)")
_WEEKDAY = re.compile(r"\w+day:")
_LONGEST_GIST = 60
# The gist of a sentence that is too long to quote, by how it opens.
_STOCK_GISTS = {
    "Its instruction is now": "new instruction",
    "It now says": "wording only",
    "It no longer says": "wording only",
    "Its text now says": "details changed",
    "Its text no longer says": "details changed",
    "Area:": "area redrawn",
}


@dataclass(frozen=True)
class Lead:
    text: str

    @property
    def gist(self) -> str:
        """Returns a few words on what has moved, to go in a subject."""
        sentence = self._main_sentence()
        for opening, gist in _STOCK_GISTS.items():
            if sentence.startswith(opening):
                return gist
        if not _WEEKDAY.match(sentence):
            sentence = sentence[:1].lower() + sentence[1:]
        return shorten(sentence, _LONGEST_GIST)

    def reports_move_to(self, summary: str) -> bool:
        """Returns whether it gives a summary's amount as a change: "Gusts: 150 km/h, was 140" for "Gusts 150 km/h"."""
        amount = summary.partition(" ")[2]
        return f": {amount}{_WAS}" in self.text

    def _main_sentence(self) -> str:
        """Returns the first that moves an amount, or else the first that moves anything, or else the first."""
        sentences = [each.rstrip(".") for each in self.text.split(". ")]
        moves = [each for each in sentences if f"{_WAS} " in each]
        amounts = [each for each in moves if _AMOUNT.search(each)]
        return (amounts or moves or sentences)[0]
