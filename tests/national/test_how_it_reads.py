"""How an issued national message reads, to each reader and on each channel."""

from datetime import timedelta

import pytest

from router.hazards.national.hazard import gist
from router.hazards.national.reach import Cancellation
from router.hazards.national.words import WHOLE_IN_SHORT_FORMS
from router.issuing import authorising
from router.messages.sms import texted
from router.national import drafts, starting, text
from router.upgrade.editions import RELEASED
from tests.rig.drafting import PEOPLE, authorise
from tests.rig.town import START, said, who
from tests.rig.tsunami import zones

CAST = PEOPLE + "police,Police,police,,police@example.org,+12025550108,+13035550108,108\n"
FLOOD = "St. Kilda and the flats are under water. The river is 1 - 2 m over its banks, so leave by Forbury Rd. now."
NOON = START + timedelta(hours=2)


@pytest.fixture
def town(new_town):
    return new_town(contacts=CAST)


def send(town, kind, *, reach=None, columns=None, **options):
    """Issues a message with these columns and additions to its reach, and returns what that sent."""

    def work(desk):
        draft = starting.start(desk, kind, "duty", **options)
        draft.reach = draft.reach | (reach or {})
        for name, value in (columns or {}).items():
            setattr(draft, name, value)
        authorising.submit(desk, draft, "duty")
        return draft

    draft = town.do(work)
    town.take()
    authorise(town, draft)
    return town.take()


def flood(town, **options):
    return send(town, "threat", **{"hazard": "Flood", "groups": ["canterbury", "wellington"]} | options)


def tsunami(town, arrivals, **options):
    times = {zone: at.isoformat() for group, at in arrivals.items() for zone in zones(town, land=group)}
    threatened = zones(town, land="Wellington", marine="Canterbury")
    return send(town, "tsunami-threat", reach={"zones": threatened, "arrivals": times}, **options)


def read(rows, contact, channel, subject=""):
    theirs = [row for row in rows if (row.contact, row.channel) == (contact, channel)]
    return next(said(row) for row in theirs if row.subject.startswith(subject))


def test_a_text_at_the_limit_goes_whole_after_the_order(town):
    words = f"{FLOOD} {'Keep clear of the banks. ' * 40}"[: WHOLE_IN_SHORT_FORMS - 10] + " Last word"
    rows = flood(town, columns={"text": words, "next_update": NOON})
    sms = read(rows, "police", "sms")
    assert sms.index("Start your response plan now.") < sms.index(words)
    assert sms.endswith(f"Last word. Reply ACK {town.code('police')}")
    assert words in read(rows, "police", "telegram")
    call = read(rows, "police", "voice")
    assert "St. Kilda and the flats are under water. The river is 1 to 2 metres over" in call
    assert "Last word." in call
    assert "Next update by Tuesday 2 March 12:00" in call
    for contact, channel in (("police", "sms"), ("police", "email"), ("police", "telegram")):
        assert "Next update by Tue 2 Mar 12:00 NZDT" in read(rows, contact, channel)
    assert "Next update by Tue 2 Mar 12:00 NZDT" in read(rows, "radio", "email", "Request for broadcast")


def test_a_longer_text_says_that_it_continues_and_keeps_its_code(town):
    rows = flood(town, columns={"text": "Keep clear of the banks. " * 100})
    sms = read(rows, "canterbury", "sms")
    assert 1500 < len(sms) <= 1600
    assert sms.endswith(f"... THE TEXT CONTINUES in your email. Reply ACK {town.code('canterbury')}")
    assert "THE TEXT CONTINUES in your email." in read(rows, "canterbury", "voice")
    assert text.length_advice(town.look(drafts.get, 1)).startswith("TOO LONG FOR AN SMS OR A CALL: the text has 2500")


@pytest.mark.parametrize(
    ("typed", "sent"),
    [("≥1½ m", ">=1 1/2 m"), ("~3 m", "about 3 m"), ("1~3 m", "1 to 3 m"), ("10³ t", "10 to the power 3 t")],
)
def test_no_figure_changes_its_meaning(typed, sent):
    assert texted(typed) == sent


def test_an_abbreviation_does_not_end_the_gist():
    assert gist("Mt. Ruapehu has erupted.\n\nKeep away.") == "Mt. Ruapehu has erupted"


def test_each_coast_has_its_own_time_and_the_rest_is_headed_as_the_countrys(town):
    arrivals = {"Wellington": NOON, "Canterbury": NOON + timedelta(hours=3)}
    rows = tsunami(town, arrivals, details="Waves of 3 m are expected.", columns={"onset": START + timedelta(hours=1)})
    heading = "The whole country's message, written for coasts at more risk than yours"
    for channel in ("sms", "email"):
        words = read(rows, "canterbury", channel)
        assert words.index("First waves from Tue 2 Mar 15:00") < words.index(heading) < words.index("Waves of 3 m")
    assert "First waves from Tue 2 Mar 12:00" in read(rows, "wellington", "sms")
    assert "First waves on Tue 2 Mar (NZDT): 12:00 " in read(rows, "radio", "email", "Request for broadcast")
    assert "AD WRNG 1 VALID 012300/021100" in read(rows, "low", "email", "ZZZA")

    rows = send(town, "earthquake-being-assessed")
    assert "For the earlier threat only: First waves from Tue 2 Mar 15:00" in read(rows, "canterbury", "sms")
    assert "AD WRNG 2 VALID 012300/021100" in read(rows, "low", "email", "ZZZA")

    town.wait(minutes=1)
    rows = send(town, "warning-cancellation", hazard="Tsunami")
    assert "CNL AD WRNG 2 012300/021100" in read(rows, "low", "email", "ZZZA")


def test_a_coast_with_no_time_is_told_that_the_time_is_the_countrys(town):
    rows = tsunami(town, {"Wellington": NOON}, columns={"onset": NOON})
    expected = "No time is given for your coast. The country's first waves from Tue 2 Mar 12:00"
    assert expected in read(rows, "canterbury", "sms")


def test_a_cancellation_for_one_group_leaves_the_other_under_its_order(new_town, either_rules):
    town = new_town(contacts=CAST, files=either_rules)
    flood(town)
    cancellation = Cancellation(groups=["wellington"], text="The Hutt has fallen.", action="Stand down.")
    rows = flood(town, groups=["canterbury"], details=FLOOD, reach={"cancellation": cancellation.model_dump()})

    cancelled = read(rows, "wellington", "sms")
    assert cancelled.startswith("CANCELLED FOR YOUR AREA")
    assert "Stand down." in cancelled and "The Hutt has fallen." in cancelled
    assert "Start your response plan" not in cancelled + read(rows, "wellington", "email")
    standing = read(rows, "canterbury", "sms")
    assert "Still stands for Canterbury. Start your response plan now." in standing
    assert "Stand down" not in standing
    for both in (read(rows, "police", "sms"), read(rows, "radio", "email", "Request for broadcast")):
        assert "The Hutt has fallen." in both and "St. Kilda" in both

    town.wait(minutes=25)
    chased = who(town.take(), "voice")
    assert "canterbury" in chased and "wellington" not in chased


@pytest.mark.parametrize("edition", ["", "1", "2"])
def test_the_public_is_told_first_what_to_do_and_not_what_agencies_do(new_town, edition):
    files = {"rules/national.toml": (RELEASED / edition / "rules/national.toml").read_text()} if edition else {}
    town = new_town(contacts=CAST, files=files)
    rows = flood(town, details=FLOOD)
    for subject in ("Request for broadcast", "Media Release"):
        words = read(rows, "radio", "email", subject)
        assert words.index("What to do: Follow the instructions of civil defence") < words.index("St. Kilda")
        assert "response plan" not in words
    rows = flood(town, columns={"action": "Leave the flats."})
    assert "What to do: Leave the flats." in read(rows, "radio", "email", "Media Release")


def test_an_update_that_changes_nothing_chases_only_those_still_silent(new_town, either_rules):
    town = new_town(contacts=CAST, files=either_rules)
    flood(town)
    first_code = town.code("wellington")
    town.acknowledges("canterbury police")
    town.wait(minutes=8)
    rows = flood(town, details="No change.")
    assert {"canterbury", "wellington", "police"} <= who(rows, "sms")
    assert not who(rows, "voice")
    assert town.code("wellington") == first_code

    town.wait(minutes=2)
    reminded = town.take()
    assert who(reminded, "sms") == {"wellington"}
    assert "Start your response plan now." in read(reminded, "wellington", "sms")
    assert "Acknowledged for Wellington" in town.texts("wellington", f"ACK {first_code}")
    town.wait(minutes=40)
    assert not {"canterbury", "wellington", "police"} & {row.contact for row in town.take()}
    assert "Acknowledged for Canterbury" in town.texts("canterbury", f"ACK {town.code('canterbury')}")


@pytest.mark.parametrize("details", ["A second stopbank has failed.", "No change upstream, but Clive must leave."])
def test_an_update_with_new_words_is_chased_though_its_instruction_is_the_same(town, details):
    flood(town)
    town.acknowledges("canterbury wellington police")
    flood(town, details=details)
    town.wait(minutes=10)
    assert {"canterbury", "wellington", "police"} <= who(town.take(), "sms")


def test_a_new_instruction_is_phoned_and_chased(town):
    flood(town)
    town.acknowledges("canterbury")
    rows = flood(town, columns={"action": "Evacuate the flats."})
    assert read(rows, "canterbury", "sms").startswith("NEW INSTRUCTION")
    assert "Evacuate the flats." in read(rows, "canterbury", "voice")
    town.wait(minutes=10)
    assert "canterbury" in who(town.take(), "sms")


def test_a_sooner_arrival_is_phoned_to_that_coast_alone(town):
    tsunami(town, {"Wellington": NOON, "Canterbury": NOON})
    rows = tsunami(town, {"Wellington": NOON - timedelta(hours=1), "Canterbury": NOON})
    assert who(rows, "voice") == {"wellington", "police"}
    assert read(rows, "wellington", "sms").startswith("SOONER")
