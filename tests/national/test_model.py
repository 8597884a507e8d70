"""Seeded shifts at the national desk, judged by an oracle that shares no code with the router.

1. What is sent is what was sealed.
2. Nothing eases a threat on older facts, unless it was submitted afresh and its authoriser was shown the change.
3. One event has one status.
4. The controllers are phoned for a draft just while it can be issued, with one call to a round.
5. Nobody authorises their own work, a repeat does nothing more, and nothing is raised but a refusal.

`SHIFTS=200` plays more of them. A failure prints the story of its shift.
"""

import os
import random
from collections import Counter

import pytest

from router.issuing import requests
from router.national import drafts, partial, sequence, submission
from tests.national.machine import CONTACTS, Shift
from tests.national.oracle import FLOOD, TSUNAMI, VOLCANOES

STEPS = 50
TOPICS = ([TSUNAMI], ["Ruapehu", "Ruapehu", "Tongariro"], [FLOOD], [TSUNAMI, FLOOD, *VOLCANOES])
ISSUE = ("submit", "authorise")
# Eight seeds in turn take each. The facts move under a cancellation; two first drafts wait together; or the facts move
# under the router's own draft, once a person has it.
OPENINGS = (
    (),
    ("facts_move", "start", *ISSUE, "follow", "submit", "facts_move", "authorise", "bring_up_to_date", *ISSUE),
    ("facts_move", "start", "facts_move", "start", *ISSUE, *ISSUE),
    ("facts_move", "submit", "facts_move", "bring_up_to_date", *ISSUE),
)
STEPS_AFTER_AN_OPENING = 15
SEEDS = (1, 6, 10, 11, 13, 16, 20, 28)
PATHS = (
    *("issued: Tsunami", "issued: volcano", "issued: Flood", "issued from an older page", "refused from a stale page"),
    *("returns", "takes back", "discards", "restores", "repeated", "restarted", "tried their own work"),
    *("eased", "eased after the facts moved", "recalled by news", "cancelled for some Groups"),
    *("second quake", "deleted quake", "one call for two drafts", "brought up to date"),
)


def steps_of(seed, count):
    dice = random.Random(seed)
    return [dice.getrandbits(32) for _ in range(count)]


def play(new_town, seed, reached):
    town = new_town(first_poll=False, contacts=CONTACTS)
    town.feeds.levels = dict.fromkeys(VOLCANOES.values(), 1)
    town.poll()
    shift = Shift(town, TOPICS[seed % len(TOPICS)], reached)
    opening = OPENINGS[seed // 8 % len(OPENINGS)]
    try:
        shift.open_with(opening, seed)
        for number in steps_of(seed, STEPS_AFTER_AN_OPENING if opening else STEPS):
            shift.step(number)
    except Exception as failure:
        failure.add_note("\n".join([f"Seed {seed}:", *(f"{at:3} {line}" for at, line in enumerate(shift.story))]))
        raise
    finally:
        town.take()


def test_whatever_the_desk_does_while_the_facts_move(new_town):
    reached = Counter()
    for seed in range(int(os.environ["SHIFTS"])) if "SHIFTS" in os.environ else SEEDS:
        play(new_town, seed, reached)
    assert not [path for path in PATHS if not reached[path]], reached


def never_recalls_for_news(desk, draft, reason, recall=submission.recall):
    if "submitted afresh" not in reason:
        recall(desk, draft, reason)


def discards_unsealed(desk, draft, person, seal, discard=submission.discard):
    return discard(desk, draft, person)


def any_controller(desk, draft):
    return list(desk.directory.holding("controller"))


# Each has a seed that comes upon it early.
FAULTS = {
    "an easing draft is not recalled": (submission, "recall", never_recalls_for_news, 13, "rule 2"),
    "a discard needs no seal": (submission, "discard", discards_unsealed, 2, "rule 1"),
    "a second volcano draft is not rebased": (sequence, "_issued_meanwhile", lambda *given: None, 17, "rule 3"),
    "a cancellation is for every Group": (partial, "as_issued", lambda desk, draft: draft, 10, "rule 3"),
    "each draft has its own calls": (requests, "_round_of", lambda draft: str(draft.id), 0, "rule 4"),
    "an author may authorise": (drafts, "controllers", any_controller, 2, "rule [45].*own work"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_it_fails_when_a_fault_is_put_back(fault, new_town, monkeypatch):
    owner, name, faulty, seed, broken = FAULTS[fault]
    monkeypatch.setattr(owner, name, faulty)
    with pytest.raises(AssertionError, match=broken):
        play(new_town, seed, Counter())
