"""Whether an update has anything new in it, beyond its zones, its instruction and its times."""

import re

from router.desk import Desk
from router.national import grounds, stock
from router.store.tables import Draft

# Only the drafter can say that their words change nothing, and only these words say so.
_OPENS_WITH_NO_CHANGE = re.compile(r"\s*(no changes?( (to|in|since|from) [\w ':]{1,40})?|unchanged)\s*(\.|\n|$)", re.I)
_QUALIFIED = re.compile(r"\b(but|except|apart|other than)\b", re.I)


def has_new_words(desk: Desk, draft: Draft, before: Draft) -> bool:
    """Says whether a person has written something that the last message did not say."""
    opening = _OPENS_WITH_NO_CHANGE.match(draft.text)
    if opening and not _QUALIFIED.search(opening[0]):
        return False
    stock_text = stock.worded(desk, draft.type, draft.hazard, "").text
    old = {*before.text.splitlines(), *stock_text.splitlines(), *grounds.of(draft).quoted.splitlines()}
    return any(line not in old for line in draft.text.splitlines() if line.strip())


def has_worse_facts(draft: Draft, before: Draft) -> bool:
    """Says whether an agency's level or band is higher than it was when the last message was written."""
    then = {(fact.incident, fact.topic): fact for fact in grounds.of(before).facts}
    for fact in grounds.of(draft).facts:
        earlier = then.get((fact.incident, fact.topic))
        if earlier and fact.incident == draft.event and fact.figures.get("rank", 0) > earlier.figures.get("rank", 0):
            return True
    return False
