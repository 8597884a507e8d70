"""The simulation, briefly; and that it notices when a fault is put back. `make simulate` runs it at length."""

import pytest

from router.hazards.national import words as national_words
from router.hazards.quake import hazard as quake
from router.hazards.volcano import hazard as volcano
from router.hazards.weather import growth, listing
from router.hazards.weather.alert import Alert
from router.listening import hearing
from router.listening.weighing import Weight
from router.outbox import failures
from router.posts import briefing
from tests.simulation.coast import CoastRun
from tests.simulation.oracle import Broken
from tests.simulation.people import PeopleRun
from tests.simulation.run import Run

SEEDS, STEPS = range(2), 100


@pytest.mark.parametrize("kind", [Run, PeopleRun, CoastRun])
@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_sent_is_true_and_nothing_worse_goes_unsaid(kind, seed, tmp_path):
    run = kind(seed, tmp_path)
    run.play(STEPS)
    assert len(run.town.sent) > STEPS


FAULTS = {
    "Thursday's gale is judged against Tuesday's": (Alert, "continues", lambda new, old: new.track == old.track, 10, 2),
    "a Red that grows wakes nobody": (growth, "grown", lambda now, told, at=None: {}, 11, 0),
    "a stale index is evidence of absence": (listing, "is_stale", lambda listed, successors: False, 12, 0),
    "one cached list lowers a quake": (quake, "may_be_stale", lambda new, old, brought: False, 12, 0),
    "one cached list ends an eruption": (volcano, "level_by_list", lambda state, entry, said, now: said, 12, 1),
    "a late fallback says what was true": (
        failures,
        "_as_it_now_stands",
        lambda desk, old: [desk.notice(old.notice)],
        12,
        5,
    ),
    "a question stays with a former holder": (briefing, "brief", lambda *given, **how: None, 13, 2),
    "words with no code are only logged": (hearing, "weigh", lambda *given: Weight.HARMLESS, 13, 1),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_it_fails_when_a_fault_is_put_back(fault, monkeypatch, tmp_path):
    owner, name, faulty, rule, seed = FAULTS[fault]
    monkeypatch.setattr(owner, name, faulty)
    with pytest.raises(Broken, match=f"rule {rule}"):
        (PeopleRun if rule == 13 else Run)(seed, tmp_path).play(STEPS)


def orders_for_every_zone(reach, before, action, groups, zones, atlas, orders=national_words.orders):
    return orders(reach, before, action, groups, list(reach.zones), atlas)


COAST_FAULTS = {
    "told to evacuate": (national_words, "orders", orders_for_every_zone, 3),
    "lacks the instruction": (national_words, "what_to_do", lambda *given: "", 2),
    "was not told so": (national_words, "what_changes", lambda *given: "", 1),
}


@pytest.mark.parametrize("complaint", COAST_FAULTS)
def test_the_coast_run_fails_when_a_fault_is_put_back(complaint, monkeypatch, tmp_path):
    *fault, seed = COAST_FAULTS[complaint]
    monkeypatch.setattr(*fault)
    with pytest.raises(Broken, match=complaint):
        CoastRun(seed, tmp_path).play(STEPS)
