import re
from datetime import timedelta

import pytest

from router.cli.site import init
from router.exercise.documents import ptwc, quake
from router.national import drafts
from router.pipeline.explain import explain
from router.rules.examples import run_examples
from router.site import Site
from router.sources.ptwc import parse_ptwc
from router.status import overview
from tests.rig.town import START, who

LOCAL, DISTANT = ["earthquake-being-assessed"], ["large-pacific-earthquake"]
HIKURANGI, KERMADEC, SAMOA, CHILE = (179.0, -38.5), (-177.5, -30.0), (-172.5, -15.5), (-72.0, -31.5)


def drafted(book, home="NEW ZEALAND", **message):
    return list(
        explain(parse_ptwc(ptwc(1, START, START, country=home, **message), home), book, book.directory(START))[1].drafts
    )


@pytest.mark.parametrize(
    ("place", "magnitude", "depth", "draft"),
    [(HIKURANGI, 6.5, 100, LOCAL), (KERMADEC, 7.9, 150, LOCAL), (SAMOA, 7.5, 100, DISTANT), (CHILE, 8.0, 100, DISTANT)],
)
def test_each_threshold_of_sop_3_on_both_sides(book, place, magnitude, depth, draft):
    assert drafted(book, place=place, magnitude=magnitude, depth=depth - 1) == draft
    assert drafted(book, place=place, magnitude=round(magnitude - 0.1, 1), depth=depth - 1) == []
    assert drafted(book, place=place, magnitude=magnitude, depth=depth) == []


@pytest.mark.parametrize(
    ("point", "region"),
    [((-176.5, -24.9), "south-west-pacific"), ((-176.5, -25), "southern-kermadec"), ((-178, -33), "southern-kermadec"),
     ((-178, -33.1), "new-zealand"), ((165, -47), "new-zealand"), ((170, -23), "south-west-pacific"),
     ((166, -50.7), "south-west-pacific"), ((159, -54.6), "south-west-pacific"), ((160, -9.5), "wider-pacific")],
)  # fmt: skip
def test_the_source_regions(book, point, region):
    assert book.atlas.source_region(point) == region


def test_a_forecast_counts_from_30_cm_even_with_no_magnitude(book):
    assert drafted(book, magnitude=None, band="LESS THAN 0.3") == []
    assert drafted(book, magnitude=None, band="0.3 TO 1") == DISTANT


def test_east_cape_2021_is_one_incident_though_both_agencies_see_it(town):
    town.geonet_lists(quake("2021p169083", START, 4, 7.24, place=(179.96213, -37.40476), depth=33))
    town.expect("duty", "email sms voice telegram", "Tsunami threshold met")
    (draft,) = town.look(drafts.pending)
    assert (draft.type, "natural signs are the warning" in draft.text) == (LOCAL[0], True)
    town.feeds.add_tsunami(ptwc(1, START + timedelta(minutes=8), START, 7.3, place=(179.5, -37.6)), 1)
    town.poll("ptwc")
    town.expect("duty", "email sms telegram", "PTWC")
    assert len(town.look(drafts.pending)) == 1
    assert town.says(100, "/active").text.count("\n") == 3  # each agency's word, and two restless volcanoes
    assert len(town.look(overview.search, "earthquake")) == len(town.look(overview.search, "ptwc")) == 1
    assert town.look(overview.search, "earthquake")[0].id == town.look(overview.search, "ptwc")[0].id


def test_a_quake_too_distant_to_be_felt_still_meets_a_threshold(town):
    town.geonet_lists(quake("k", START, -1, 8.1, place=KERMADEC, depth=29))
    town.expect("duty", "email sms voice telegram")
    town.expect("wellington", "email sms voice", "could cause a tsunami")
    town.wait(minutes=2)
    town.expect("backup", "sms voice")


def test_only_a_band_higher_than_last_heard_phones_again(town):
    calls = []
    for number, band in enumerate(["0.3 TO 1", "0.3 TO 1", "1 TO 3", "0.3 TO 1", "1 TO 3", "MORE THAN 3"], 1):
        town.feeds.add_tsunami(ptwc(number, START + timedelta(minutes=number), START, band=band), number)
        town.poll("ptwc")
        calls += [number] * len(who(town.take(), "voice"))
    assert calls == [1, 3, 5, 6]
    spoken = [row.text for row in town.sent if row.channel == "voice"]
    assert "0.3 to 1 metres" in spoken[0] and "over 3 metres" in spoken[-1]


def test_a_gap_in_the_numbers_is_fetched_and_a_hidden_message_found(town):
    def issue(number, **how):
        town.feeds.add_tsunami(ptwc(number, START + timedelta(minutes=number), START, 7.0), number, **how)

    for number in (1, 2, 3):
        issue(number)
    town.poll("ptwc")
    (email,) = [row for row in town.take() if row.channel == "email"]
    assert "message 3" in email.subject and re.findall(r"^\* .*message (\d)", email.text, re.M) == ["3", "2", "1"]
    issue(4, listed=False)
    town.feeds.add_tsunami(b"a Caribbean statement", 1, event="26000002", code="WECA42")
    town.poll("ptwc")
    town.expect("duty", "email telegram", "message 4")


def test_a_message_that_cannot_be_fetched_is_reported(town):
    town.feeds.add_tsunami(b"<html>Try later</html>", 1)
    town.poll("ptwc")
    town.expect("duty", "email telegram", "message 1, but it could not be read")
    town.expect("duty", "sms voice", "a tsunami threat message")
    town.feeds.add_tsunami(ptwc(1, START, START, 7.0), 1)
    town.poll("ptwc")
    town.expect("duty", "email sms telegram", "threat message 1")


def test_catching_up_on_a_finished_event_phones_nobody(town):
    town.wait(hours=9)
    town.feeds.add_tsunami(ptwc(1, START, START, band="1 TO 3"), 1)
    town.feeds.add_tsunami(ptwc(2, START + timedelta(hours=1), START, headline="FINAL TSUNAMI THREAT MESSAGE"), 2)
    town.poll("ptwc")
    assert "ACK" not in town.expect("duty", "sms", "FINAL").text
    assert not who(town.take(), "voice")
    town.wait(minutes=30)


@pytest.fixture(scope="module")
def tonga(tmp_path_factory):
    init(folder := tmp_path_factory.mktemp("tonga"), "tonga")
    return Site.open(folder).rulebook()


NEAR, JUST_IN, JUST_OUT = (-174.0, -21.2), (-175.2, -24.1), (-175.2, -24.2)


@pytest.mark.parametrize(
    ("message", "template"),
    [
        ({"place": NEAR, "magnitude": 7.1, "depth": 99}, 1),
        ({"place": NEAR, "magnitude": 7.1, "depth": 100}, None),
        ({"place": NEAR, "magnitude": 7.0}, 2),
        ({"place": JUST_IN, "magnitude": 7.1}, 1),
        ({"place": JUST_OUT, "magnitude": 7.1}, None),
        ({"magnitude": 6.5, "depth": 99}, 2),
        ({"magnitude": 6.5, "depth": 100}, None),
        ({"magnitude": 6.4}, None),
        ({"magnitude": 7.1, "headline": "TSUNAMI INFORMATION STATEMENT"}, 3),
        ({"magnitude": 7.0, "headline": "TSUNAMI INFORMATION STATEMENT"}, 2),
        ({"band": "LESS THAN 0.3", "arrival": START + timedelta(hours=2)}, 3),
        *(
            ({"band": band, "arrival": START + timedelta(minutes=minutes)}, template)
            for band, alert, warning in (("0.3 TO 1", 4, 5), ("1 TO 3", 6, 7), ("MORE THAN 3", 6, 7))
            for minutes, template in ((360, None), (359, alert), (180, alert), (179, warning))
        ),
    ],
)
def test_each_row_of_tongas_tables_on_both_sides(tonga, message, template):
    assert drafted(tonga, "TONGA", **message) == ([f"template-{template}"] if template else [])


def test_each_of_tongas_cancellations_follows_its_own_message(tonga):
    assert [tonga.national.message[f"template-{n}"].follows[0] for n in (8, 9, 10, 11)] == [
        f"template-{n}" for n in (4, 5, 6, 7)
    ]
    assert not any(differences for _, _, differences in run_examples(tonga))


def test_geonet_deleting_its_solution_does_not_end_what_ptwc_still_supports(town):
    town.geonet_lists(quake("a", START, 4, 7.2, place=HIKURANGI))
    town.take()
    town.feeds.add_tsunami(ptwc(1, START, START, 7.3, place=HIKURANGI), 1)
    town.poll("ptwc")
    town.take()
    town.geonet_lists(quake("a", START, 4, 7.2, place=HIKURANGI, quality="deleted"))
    town.expect("duty", "email sms telegram", "still stand")
    town.wait(minutes=2)
    town.expect("backup", "voice sms")
    assert len(town.look(drafts.pending)) == 1


@pytest.mark.parametrize("hawaiis_number", [1, 3])
def test_the_same_events_other_products_hide_no_pacific_message(town, hawaiis_number):
    town.feeds.add_tsunami(ptwc(1, START, START, 7.0), 1)
    town.poll("ptwc")
    town.take()
    town.feeds.add_tsunami(b"for Hawaii", hawaiis_number, code="WEHW40")
    for _ in range(4):
        town.poll("ptwc")
    town.feeds.add_tsunami(ptwc(2, START, START, 7.0, band="1 TO 3"), 2, listed=False)
    town.poll("ptwc")
    assert who(town.take(), "voice") == {"duty"}
