"""The words that the rules would put around a draft, which its seal covers too."""

from router.desk import Desk
from router.issuing.as_bulletin import as_bulletin
from router.national import sequence
from router.pipeline.explain import explain
from router.rules.matching import matches
from router.rules.message_types import hazard_policy, message_type
from router.store.tables import Draft


def other_words(desk: Desk, draft: Draft) -> list[str]:
    """Returns all that the rules would add to it, for any contact. Each is as much the message as its own text."""
    found = [*_words_of_rules(desk, draft), *_words_for_lesser_zones(desk, draft)]
    found.append(message_type(desk.book.national, draft.type).public_action)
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
