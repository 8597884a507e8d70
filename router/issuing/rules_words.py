"""The words that the rules would put around a draft, which its seal covers too."""

from router.desk import Desk
from router.issuing.as_bulletin import as_bulletin
from router.national import drafts, sequence
from router.national.text import public_action
from router.pipeline.explain import explain
from router.rules.matching import matches
from router.rules.message_types import hazard_policy
from router.store.tables import Draft


def as_they_stand(desk: Desk, draft: Draft) -> dict[str, object]:
    """Returns a submitted draft's `facts`, by which a later edit to the rules is noticed."""
    return {"goes_with": other_words(desk, draft), "public_action": public_action(desk, draft)}


def added_since(desk: Desk, draft: Draft) -> list[str] | None:
    """Returns the words that are new since it was submitted, or None if nothing differs.

    Only what was recorded then is compared, and a release recorded less.
    """
    now = as_they_stand(desk, draft)
    if all(draft.facts.get(name, words) == words for name, words in now.items()):
        return None
    then = [*drafts.goes_with(draft), draft.facts.get("public_action")]
    return [words for words in (*other_words(desk, draft), public_action(desk, draft)) if words not in then]


def other_words(desk: Desk, draft: Draft) -> list[str]:
    """Returns all that the rules would add to it, for any contact. Each is as much the message as its own text."""
    found = [*_words_of_rules(desk, draft), *_words_for_lesser_zones(desk, draft)]
    return list(dict.fromkeys(words for words in found if words))


def _words_of_rules(desk: Desk, draft: Draft) -> list[str]:
    change, _ = explain(as_bulletin(desk, draft), desk.book, desk.directory)
    found = []
    for match in matches(change, desk.book):
        if not match.views:
            continue
        if match.rule.name in desk.book.rules_by_name():
            found += [match.rule.say, *match.rule.checklist]
        wording = desk.book.routing.wording.get(match.rule.wording)
        if wording:
            found.append(f"{wording.title}\n{wording.text}")
    return found


def _words_for_lesser_zones(desk: Desk, draft: Draft) -> list[str]:
    reach = sequence.reach_of(desk, draft)
    if not reach.zones or reach.carried:
        return []
    policy = hazard_policy(desk.book.national, draft.hazard)
    lesser = {reach.zones.get(zone) for zone in desk.book.atlas.coast.zones} - {reach.top}
    found = []
    if "marine" in lesser:
        found.append(policy.marine_action)
    if None in lesser:
        found.append(policy.outside_action)
    return found
