"""A Group's own duty: its roster, its steps, its questions, and its rules by form."""

import html
import re
from datetime import UTC, datetime, timedelta

import pytest

from router.editing import rostering, saving
from router.errors import Refused
from router.exercise.documents import CANTERBURY, cap
from router.exercise.server import Response
from router.pipeline import intake
from router.replay.playing import Cue, Replay
from router.rules import routine, sentences
from router.rules.never_fires import rules_that_never_fire
from router.rules.rulebook import read_rulebook
from router.service.health import Vitals
from router.settings import Calendars
from router.site import Site
from router.sources.cap import parse_cap
from router.status import summary
from router.web.server import make_app
from tests.rig.console import hidden, visitor
from tests.rig.live import running
from tests.rig.managers import OWN, PEOPLE, ROSTER
from tests.rig.servers import until
from tests.rig.town import FEW, START, who

SHIFTS = "start,end,contact\n2027-03-01 08:00,2027-03-02 10:15,canterbury\n2027-03-02 10:15,2027-03-02 20:00,second\n"
RED, ORANGE = "Heavy Rain Warning - Red", "Heavy Rain Warning - Orange"


def rule(when, tell="cdem-group", by="voice", more=""):
    return f'[[rule]]\nname = "ours"\nwhy = "We chose."\nwhen = {{ {when} }}\ntell = "{tell}"\nby = "{by}"\n{more}\n'


def test_only_the_manager_on_shift_is_woken_and_the_next_takes_over_the_question(new_town):
    town = new_town(contacts=PEOPLE, files={ROSTER: SHIFTS})
    town.metservice_lists(cap("1", START, RED))
    assert "ACK" not in town.expect("second", "email", "Red").text
    assert "second" not in {row.contact for row in town.take()}
    town.acknowledges("duty")
    town.wait(minutes=14)
    town.expect("canterbury", "sms email", "REMINDER")
    town.wait(minutes=2)
    town.expect("second", "sms email", "Red", "ACK")
    town.wait(minutes=4)
    town.expect("second", "voice", "Reminder")
    town.wait(minutes=10)
    town.expect("duty rema", "sms email", "NO ANSWER", "+13035550107")
    assert "canterbury" not in {row.contact for row in town.take()}


async def test_a_replay_follows_the_roster(tmp_path):
    town = tmp_path / "site"
    (town / "rosters").mkdir(parents=True)
    (town / "contacts.csv").write_text(PEOPLE)
    (town / ROSTER).write_text(SHIFTS)
    replay = Replay(None, Site.open(town, optional=True), START)

    def red():
        with replay.office.desk() as desk:
            intake.ingest(desk, "script", [parse_cap(cap("1", START, RED))])
        return ()

    sent = [each async for each in replay.run([Cue(START, red), Cue(START + timedelta(minutes=25), tuple)])]
    assert {each.contact for each in sent if each.channel == "sms" and each.at > START + timedelta(minutes=14)} >= {
        "second"
    }
    assert not [each for each in sent if (each.contact, each.channel) == ("canterbury", "voice")]


def test_a_gap_falls_to_every_manager(new_town):
    town = new_town(contacts=PEOPLE, files={ROSTER: SHIFTS}, start=START + timedelta(hours=11))
    town.metservice_lists(cap("1", town.now, RED))
    assert {"canterbury", "second"} <= who(town.take(), "sms")


def test_a_groups_own_step_brings_in_somebody_who_can_report_for_it(new_town):
    town = new_town(contacts=PEOPLE, files={OWN: '[[step]]\nafter = "5m"\ntell = "contact:deputy"\n'})
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("duty")
    town.wait(minutes=5)
    town.expect("deputy", "sms voice", "Answer for your Group")
    town.wait(minutes=5)
    town.expect("canterbury second", "sms email", "REMINDER")
    town.texts("deputy", f"ACK {town.code('deputy')} ready")
    town.take()
    town.wait(minutes=40)
    assert "Groups: 1 of 1 answered" in town.card() and "no report yet" not in town.card()


def test_a_group_asks_its_councils_and_cannot_unask_itself(new_town):
    own = rule('product = "severe-weather-warning"', "everyone", "sms", 'acknowledge = "local"')
    town = new_town(contacts=FEW, files={OWN: own})
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("duty")
    town.metservice_lists(cap("2", START, RED, replaces=["1"], hours=30))
    town.take()
    town.wait(minutes=20)
    town.expect("canterbury", "voice", "Reminder")
    town.expect("canterbury", "sms", "NO ANSWER", "Christchurch City")
    town.take()
    town.acknowledges("city")
    town.app = make_app(town.office, Vitals())
    assert re.search(
        r"Christchurch City</a> <span[^>]*>acknowledged", visitor(town, "viewer").get("/groups/canterbury").text
    )


def test_a_groups_people_answer_for_it_and_for_nobody_else(town):
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.app = make_app(town.office, Vitals())
    member = visitor(town, "group-member")
    replies = {
        each: member.submit("/acknowledge", code=town.code(each)).status_code
        for each in ("canterbury", "city", "rema", "duty")
    }
    assert replies == {"canterbury": 303, "city": 303, "rema": 403, "duty": 403}


NIGHT = 'hazard = "rain", level = "orange", time = { from = "22:00", until = "7:00" }'


@pytest.mark.parametrize(
    ("when", "at", "phoned"),
    [
        (NIGHT, "2027-03-02T21:59", False), (NIGHT, "2027-03-02T22:00", True),
        (NIGHT, "2027-03-03T06:59", True), (NIGHT, "2027-03-03T07:00", False),
        ('day = ["weekend", "holiday"]', "2027-03-06T12:00", True), ('day = "holiday"', "2027-03-26T12:00", True),
        ('day = "holiday"', "2027-11-12T12:00", True), ('day = "working-day"', "2027-11-12T12:00", False),
        ("rain_mm = { at_least = 200 }", "2027-03-02T12:00", True), ("rain_mm = { over = 200 }", "2027-03-02T12:00", False),
    ],
)  # fmt: skip
def test_hours_days_and_amounts(new_town, when, at, phoned):
    start = datetime.fromisoformat(f"{at}+13:00").astimezone(UTC)
    town = new_town(files={OWN: rule(f'product = "severe-weather-warning", {when}')}, start=start)
    town.metservice_lists(cap("1", start, ORANGE, text="Expect 150 to 200 mm of rain."))
    assert ("canterbury" in who(town.take(), "voice")) == phoned


def test_a_digest_a_dropped_product_and_the_morning_summary(new_town):
    own = '[digest]\nproducts = "road-snowfall-warning"\ndrop = "severe-weather-watch"\nsummary = true\n'
    town = new_town(files={OWN: own})
    town.do(summary.plan)
    snow = cap("s", START, "Road Snowfall Warning", hours=30, polygons=[CANTERBURY], family="roadsnow.porterspass")
    town.metservice_lists(snow, cap("w", START, "Heavy Rain Watch", hours=30))
    assert {row.contact for row in town.take()} == {"duty"}
    town.wait(hours=21)
    town.expect(
        "canterbury", "email", "In force for Canterbury at Wed 3 Mar 07:00", "Heavy Rain Watch", "Road Snowfall"
    )
    assert "Watch" not in town.expect("canterbury", "email", "Road Snowfall").text


def test_a_morning_summary_that_is_cut_short_says_so(new_town):
    town = new_town(files={OWN: "[digest]\nsummary = true\n"})
    town.do(summary.plan)
    passes = [
        cap(
            f"s{n}",
            START,
            "Road Snowfall Warning",
            hours=30,
            area=f"Pass {n}",
            polygons=[CANTERBURY],
            family=f"road.{n}",
        )
        for n in range(32)
    ]
    town.metservice_lists(*passes)
    town.take()
    town.wait(hours=21)
    town.expect("canterbury", "email", "In force for Canterbury", "and 2 more")
    town.take()


@pytest.mark.parametrize(
    ("own", "complaint"),
    [
        (rule('product = "severe-weather-warning", hazard = "heavy rain"'), 'never names the hazard "heavy rain"'),
        (rule('product = "severe-weather-watch", level = "red"'), "always yellow"),
        (rule('product = "earthquake", rain_mm = 5'), "earthquake has no rain_mm"),
        (rule("group_mmi = { at_least = 6, under = 5 }"), "no group_mmi is within"),
        (rule("rain_mm = { at_least = 100 }, gust_kmh = { at_least = 120 }"), "a rule for each"),
        (rule('hazard = "wind", rain_mm = { at_least = 100 }'), "gives no rain_mm"),
        (rule("group_mmi = { at_least = 15 }"), "up to 12"),
        (rule('district = "dunedin"'), "Dunedin City is not in Canterbury"),
        (rule('product = "thunderstorm-warning"'), "no-call-for-thunderstorms"),
        ('[[area]]\nname = "a"\ncentre = [43.5, 172.6]\nradius_km = 5', "negative in the south"),
        ('[digest]\ndrop = "severe-weather-warning"', '"weather-warning" does not let it be dropped'),
        ('[digest]\nproducts = "swell-warning"', "does not let it wait"),
    ],
)
def test_what_could_never_work_is_reported_yet_still_loads(town, own, complaint):
    book = town.office.book
    (line,) = rules_that_never_fire(read_rulebook({**book.files, OWN: own}, book.site))
    assert line.startswith(f"{OWN}, line ") and complaint in line
    with pytest.raises(Refused, match=re.escape(complaint)):
        town.look(saving.vetted, {OWN: own})


def test_a_file_cannot_drop_or_delay_what_the_national_rules_require(new_town):
    town = new_town(files={OWN: '[digest]\ndrop = "severe-weather-warning"\nproducts = "severe-weather-warning"'})
    town.metservice_lists(cap("1", START, ORANGE))
    assert "canterbury" in who(town.take(), "sms")


def test_every_packaged_rule_reads_as_a_sentence(book):
    said = [sentences.of_rule(each, book) for each in book.routing.rule if each.tell]
    assert [line for line in said if re.search(r"[_{}\[\]]|True|False", line)] == []
    assert rules_that_never_fire(book) == []


@pytest.fixture
def editor(new_town):
    town = new_town(contacts=PEOPLE, files={OWN: "# Agreed in March\n"})
    town.app = make_app(town.office, Vitals())
    client = visitor(town, "group-editor")

    def fill(path, files=None, **fields):
        return client.submit(path, files, base=hidden(client.get(path))["base"], **fields)

    def save(**fields):
        shown = fill("/rules/canterbury", **fields)
        assert shown.status_code == 200, re.findall(r'role="alert">(.*)<', shown.text)
        text = html.unescape(re.search(r'<textarea name="text" hidden>\n(.*?)</textarea>', shown.text, re.S)[1])
        assert client.submit("/rules/canterbury", text=text, do="save", **hidden(shown)).status_code == 303
        return town.look(lambda desk: sentences.of_group("canterbury", desk.book))

    client.town, client.fill, client.save = town, fill, save
    return client


def test_a_rule_is_added_changed_and_removed_by_form(editor):
    fields = {"product": "severe-weather-warning", "tell": "contact:city", "by": "sms", "changes": "rises"}
    assert editor.save(do="add-rule", rain_mm="150", **fields) == [
        "Severe Weather Warning with rain of 150 mm or more: tell Christchurch City by SMS, once unless it gets worse."
    ]
    assert len(editor.save(do="add-step", after="5", tell="contact:deputy", by="voice")) == 2
    assert len(editor.save(do="add-rule", **fields)) == 3
    changed = editor.save(do="change-rule", index="0", district="christchurch", acknowledge="local", **fields)[0]
    assert "over Christchurch City, when it is new or raised" in changed and "ask for an answer" in changed
    editor.save(do="remove-rule", index="1")
    editor.save(do="remove-rule", index="0")
    assert editor.save(do="remove-step", index="0") == []
    assert editor.town.office.book.files[OWN].strip() == "# Agreed in March"


def test_a_mistake_keeps_the_form_and_leaves_the_text_alone(editor):
    shown = editor.fill(
        "/rules/canterbury",
        do="add-rule",
        product="severe-weather-watch",
        level="red",
        tell="cdem-group",
        by="sms",
        why="Ours",
    )
    assert shown.status_code == 400 and 'value="Ours"' in shown.text and 'value="red" checked' in shown.text
    assert "[[rule]]" not in shown.text and "line " not in re.search(r'role="alert">(.*)<', shown.text)[1]


def test_removing_a_contact_is_undone(editor):
    before = editor.town.office.book.contacts["city"]
    editor.submit("/contacts/edit", id="city", do="remove", base=hidden(editor.get("/contacts/edit?id=city"))["base"])
    assert "Undo removing Christchurch City" in editor.get("/contacts").text
    editor.submit("/contacts/restore", id="city")
    assert editor.town.look(lambda desk: desk.book.contacts["city"]) == before


def test_turns_keep_their_hour_and_a_swap_outlasts_a_new_roster_and_is_undone(editor):
    def on_duty(at):
        shift = editor.town.look(lambda desk: desk.book.roster_of("canterbury").at(datetime.fromisoformat(at)))
        return shift and shift.contact

    path, turns = "/rosters/canterbury", {"turn-1": "canterbury", "turn-2": "second", "days": "7", "weeks": "8"}
    editor.fill(path, do="rotation", start="2027-03-01T08:00", **turns)
    assert [on_duty(f"2027-04-05T{at}+12:00") for at in ("07:59", "08:00")] == ["canterbury", "second"]
    editor.town.wait(minutes=1)
    editor.fill(path, do="swap", who="second", swap_start="2027-03-01T00:00", swap_end="2027-03-03T08:00")
    editor.town.wait(minutes=1)
    editor.fill(path, {"file": ("r.csv", "From,To,Name\n1/3/2027 8am,8/3/2027 8am,Canterbury")}, do="file")
    assert [on_duty(f"2027-03-{day}T12:00+13:00") for day in ("02", "03", "09")] == ["second", "canterbury", None]
    editor.fill(path, do="undo")
    assert on_duty("2027-03-09T12:00+13:00") == "second"
    stranger = editor.fill(
        path, {"file": ("r.csv", "start,end,name\n1/3/2027 8:00,8/3/2027 8:00,Wellington")}, do="file"
    )
    assert stranger.status_code == 400 and "row 2: unknown contact" in stranger.text
    assert [editor.submit(f"/rosters/{name}", do="none").status_code for name in ("wellington", "national")] == [
        403,
        403,
    ]
    editor.town.take()


@pytest.mark.parametrize(
    "address", ["http://calendar.google.com/x", "https://calendar.google.com.example.org/x", "file:///x", "https://["]
)
def test_a_calendars_address_must_be_at_a_listed_host(address):
    assert rostering.address_of("webcal://acme.pagerduty.com/x", Calendars()) == "https://acme.pagerduty.com/x"
    with pytest.raises(Refused):
        rostering.address_of(address, Calendars())


async def test_a_roster_is_fetched_from_its_calendar_and_outlasts_a_bad_reply(world, tmp_path):
    now = datetime.now(UTC)
    event = f"SUMMARY:On call: Second Manager\nDTSTART:{now:%Y%m%d}T000000Z\nDURATION:P3D"
    world.feeds.pages["/duty.ics"] = Response(
        200, f"BEGIN:VCALENDAR\nBEGIN:VEVENT\n{event}\nEND:VEVENT\nEND:VCALENDAR".encode()
    )
    (tmp_path / "rosters").mkdir()
    (tmp_path / "rosters/canterbury.url").write_text(f"{world.feeds.url}/duty.ics")
    settings = world.settings() | {"calendars": {"hosts": [world.feeds.url.partition("//")[2]], "every": "1s"}}
    async with running(world, tmp_path, settings, PEOPLE) as live:

        def look(work):
            with live.office.window() as desk:
                return work(desk)

        await until(lambda: look(lambda desk: desk.directory.off_shift) == {"canterbury"})
        world.feeds.pages["/duty.ics"] = Response(200, b"<html>Sign in</html>")
        await until(lambda: "error" in look(lambda desk: desk.recall("calendar:canterbury")))
        assert look(lambda desk: desk.directory.off_shift) == {"canterbury"}


def test_a_step_that_is_not_yet_due_holds_up_none_that_is(new_town):
    steps = "".join(
        f'[[step]]\nafter = "{after}"\ntell = ["contact:{contact}"]\nby = ["sms"]\n'
        for after, contact in (("17m", "second"), ("3m", "deputy"))
    )
    town = new_town(contacts=PEOPLE, files={OWN: steps, ROSTER: SHIFTS.replace("10:15", "19:00")})
    town.take()
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("duty")
    for minutes, contact in ((3, "deputy"), (14, "second")):
        town.wait(minutes=minutes)
        assert [(row.contact, row.created) for row in town.take() if "SILENT" in row.text] == [(contact, town.now)]


def test_leave_to_wait_is_not_leave_to_drop(book):
    files = {**book.files, "rules/routing.toml": book.files["rules/routing.toml"].replace("may_drop = true", "")}
    stricter = read_rulebook(files, book.site)
    assert [bool(routine.why_not(stricter, "severe-weather-watch", dropping=each)) for each in (False, True)] == [
        False,
        True,
    ]
