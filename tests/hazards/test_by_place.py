"""Weather is judged by place and time, and against what each person last heard."""

import io

import pytest
from PIL import Image, ImageColor

from router.exercise.documents import CANTERBURY, WELLINGTON, alert_id, cap
from router.hazards.weather.amounts import amounts
from router.messages.forms import AGENCY_COLOURS
from router.messages.maps import frame_of
from router.outbox.render import Renderer
from router.pipeline import by_hand
from router.questions import checks
from router.status import overview
from tests.rig.gales import HOUR, NORTH, ORANGE, RED, RED_RAIN, SOUTH, WATCH
from tests.rig.town import START, who


@pytest.fixture
def town(new_town, either_rules):
    return new_town(files=either_rules)


@pytest.fixture
def red(town):
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("duty")
    return town


def alarms(town):
    """Who was texted, and who was phoned, of the duty officer and the Group."""
    rows = town.take()
    return who(rows, "sms") & {"duty", "canterbury"}, who(rows, "voice")


FIRST_ISSUE, QUIET = ({"duty", "canterbury"}, {"duty"}), (set(), set())


@pytest.mark.parametrize(("gap", "heard"), [(5.9, QUIET), (6, FIRST_ISSUE), (36, FIRST_ISSUE)])
def test_a_new_period_is_a_first_issue_though_it_is_chained_to_the_last(town, gap, heard):
    town.metservice_lists(cap("1", START))
    town.take()
    town.metservice_lists(cap("2", START, replaces=["1"], onset=START + (12 + gap) * HOUR))
    assert alarms(town) == heard


def test_thursdays_watch_does_not_lower_tuesdays_warning(town):
    town.metservice_lists(cap("1", START))
    town.take()
    town.wait(hours=12)
    town.metservice_lists(cap("2", town.now, WATCH, replaces=["1"], onset=START + 48 * HOUR))
    assert {(row.channel, row.subject) for row in town.take()} == {
        (c, f"{WATCH}: Canterbury Plains") for c in ("email", "telegram")
    }


def test_a_rise_in_one_part_of_a_group_is_a_rise_whatever_is_in_force_in_another(town):
    north = cap("n", START, RED, **NORTH)
    town.metservice_lists(north, cap("s", START, WATCH, **SOUTH))
    town.take()
    town.metservice_lists(north, cap("s2", START, ORANGE, replaces=["s"], **SOUTH))
    town.expect("canterbury", "sms", f"RAISED: {ORANGE}: South plains")
    assert who(town.take(), "voice") == {"duty"}


def test_a_warning_that_spreads_within_a_group_is_a_first_issue_there(town):
    town.metservice_lists(cap("1", START, **NORTH))
    town.take()
    town.metservice_lists(cap("2", START, replaces=["1"]))
    town.expect("canterbury", "sms", f"AREA EXTENDED: {ORANGE}: Canterbury Plains")
    town.take()
    town.metservice_lists(cap("3", START, replaces=["2"], polygons=[CANTERBURY.replace("172.7", "172.72")], hours=13))
    assert alarms(town) == QUIET


def test_a_red_that_moves_to_other_ground_in_a_group_is_texted_and_the_group_is_not_said_to_be_dropped(town):
    def red(name, part):
        return cap(name, START, RED, replaces=["1"], area=part["area"], polygons=[*part["polygons"], WELLINGTON])

    town.metservice_lists(red("1", NORTH))
    town.take()
    town.metservice_lists(red("2", SOUTH))
    assert town.expect("canterbury", "sms", "ACK").text.startswith(f"{RED}: South plains")
    assert not [row for row in town.take() if "without Canterbury" in row.text]


def test_a_fallback_after_a_split_gives_both_halves(town):
    town.metservice_lists(cap("1", START))
    town.take()
    town.metservice_lists(cap("n", START, replaces=["1"], **NORTH), cap("s", START, replaces=["1"], **SOUTH))
    town.take()
    town.bounce("canterbury", "sms")
    town.expect("canterbury", "voice", "North plains, Tuesday", "South plains, Tuesday")
    town.take()


@pytest.fixture
def split(town):
    """The north is raised to Red, and the south stays Orange for longer."""
    town.metservice_lists(cap("1", START))
    town.take()
    town.metservice_lists(
        cap("n", START, RED, replaces=["1"], hours=6, **NORTH), cap("s", START, replaces=["1"], hours=20, **SOUTH)
    )
    return town


def test_each_half_of_a_split_keeps_its_own_level_and_period(split):
    assert (
        "South"
        not in split.expect(
            "canterbury", "sms", f"RAISED: {RED}: North plains. Tue 2 Mar 10:00 to Tue 2 Mar 16:00"
        ).text
    )
    email = split.expect("canterbury", "email", f"UPDATE: {ORANGE}: South plains\n  Tue 2 Mar 10:00 to Wed 3 Mar 06:00")
    split.take()
    lines = [line.partition(". ")[2] for line in split.says(100, "/active").text.split("\n") if "Wind" in line]
    assert lines == [
        f"{RED}: North plains, Tue 2 Mar 10:00 to Tue 2 Mar 16:00 NZDT",
        f"{ORANGE}: South plains, Tue 2 Mar 10:00 to Wed 3 Mar 06:00 NZDT",
    ]
    rows = [row for row in split.look(overview.status)["in_force"] if row["hazard"] == "wind"]
    assert [(row["group"], row["level"], row["start"], row["end"], row["bulletin"]) for row in rows] == [
        ("canterbury", "red", "2027-03-01T21:00:00Z", "2027-03-02T03:00:00Z", alert_id("n")),
        ("canterbury", "orange", "2027-03-01T21:00:00Z", "2027-03-02T17:00:00Z", alert_id("s")),
    ]
    png = split.look(lambda d: Renderer(d.session, d.book, d.settings, "x", d.now).render(email)).picture
    image, frame = Image.open(io.BytesIO(png)).convert("RGB"), frame_of(split.office.book.atlas, 380, ("canterbury",))
    spots = [frame.at(point) for point in ((172.0, -43.25), (171.35, -43.85))]
    painted = [{image.getpixel((x + step, y)) for step in range(-16, 17)} for x, y in spots]  # around its number
    red, orange = (ImageColor.getrgb(AGENCY_COLOURS[name]) for name in ("red", "orange"))
    assert [colours & {red, orange} for colours in painted] == [{red}, {orange}]


def test_a_lowering_names_only_what_was_red(split):
    split.take()
    split.metservice_lists(
        cap("n2", START, replaces=["n"], hours=6, **NORTH), cap("s2", START, replaces=["s"], hours=21, **SOUTH)
    )
    rows = split.take()
    assert {row.text.partition(".")[0] for row in rows if row.channel == "sms"} == {f"LOWERED: {ORANGE}: North plains"}
    assert not [row for row in rows if row.contact == "rema" and "South" in row.text]


def test_a_red_is_chased_only_while_it_stands_and_not_for_its_siblings_time(town):
    town.metservice_lists(cap("1", START))
    town.take()
    town.metservice_lists(
        cap("n", START, RED, replaces=["1"], hours=0.05, **NORTH), cap("s", START, replaces=["1"], **SOUTH)
    )
    town.take()
    town.wait(hours=1)
    assert town.look(overview.status)["acknowledgements"] == []
    assert "Red" not in town.look(overview.active)[0].title


def test_lowering_one_of_two_reds_says_that_the_other_stands_and_the_chase_goes_on(town):
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("duty")
    town.metservice_lists(cap("n", START, replaces=["1"], **NORTH), cap("s", START, RED, replaces=["1"], **SOUTH))
    town.expect("canterbury", "sms", f"LOWERED: {ORANGE}: North plains", f"Still in force: {RED}: South plains")
    town.take()
    town.wait(minutes=10)
    town.expect("canterbury", "sms email", f"REMINDER: {RED}: South plains")


TOWN_RULE = """[[area]]
name = "town"
centre = [-43.85, 171.35]
radius_km = 5
[[rule]]
name = "town"
why = "Ours."
when = { product = "severe-weather-warning", area = "town", change = ["new", "raised"] }
tell = ["lifeline"]
by = ["sms"]
"""


def test_a_groups_own_area_is_judged_as_a_place(new_town, either_rules):
    contacts = "id,role,group,email,sms\nduty,duty-officer,,d@example.org,\nours,lifeline,canterbury,,+12025550102\n"
    rules = {name: text.replace(', "lifeline"]', "]") for name, text in either_rules.items()}
    town = new_town(contacts=contacts, files={**rules, "rules/groups/canterbury.toml": TOWN_RULE})

    def texts(*alerts):
        town.metservice_lists(*alerts)
        return [row.text.partition(".")[0] for row in town.take() if row.contact == "ours"]

    assert texts(cap("1", START, **NORTH)) == []
    assert texts(cap("2", START, replaces=["1"], **SOUTH)) == [f"{ORANGE}: South plains"]
    assert texts(cap("3", START, RED, replaces=["2"], **NORTH), cap("4", START, replaces=["2"], **SOUTH)) == []


@pytest.mark.parametrize("stale_polls", [1, 2, 5])
def test_an_index_that_lists_a_replaced_alert_is_no_evidence_of_absence(town, stale_polls):
    orange, red = cap("1", START), cap("2", START, RED, replaces=["1"])
    for alert in (orange, red):
        town.metservice_lists(alert)
        town.take()
    town.acknowledges("duty")
    for alert in (*[orange] * stale_polls, red):
        town.metservice_lists(alert)
    town.wait(minutes=10)
    town.expect("canterbury", "sms email", f"REMINDER: {RED}")


def test_nor_is_one_that_lists_an_earlier_issue_which_was_never_seen(red):
    for _ in range(3):
        red.metservice_lists(cap("unseen", START - HOUR))
    assert [row["level"] for row in red.look(overview.status)["in_force"] if row["hazard"] == "wind"] == ["red"]
    red.acknowledges("canterbury")
    red.wait(minutes=15)
    red.expect("duty", "email telegram", "gone back to an old copy")
    red.metservice_lists(cap("1", START, RED))
    red.expect("duty", "email telegram", "current again")


@pytest.mark.parametrize("both_listed", [False, True])
def test_a_successor_needs_no_reference(town, both_listed):
    town.metservice_lists(cap("a", START))
    town.take()
    red, restamped = cap("c", START + HOUR / 30, RED, replaces=["b"]), cap("d", START + HOUR / 30, RED)
    town.metservice_lists(red)
    town.expect("canterbury", "sms", f"RAISED: {RED}")
    town.take()
    for listed in ([red], [red], [red, restamped] if both_listed else [restamped], *[[restamped]] * 3):
        town.metservice_lists(*listed)
    town.acknowledges("duty")
    town.wait(minutes=10)
    town.expect("canterbury", "sms email", "REMINDER")


def test_one_wrongly_taken_to_be_succeeded_comes_back(red):
    orange = cap("other", START + HOUR / 60)
    red.metservice_lists(orange)
    red.take()
    red.metservice_lists(orange, cap("1", START, RED))
    red.expect("canterbury", "sms", f"RAISED: {RED}")
    red.take()


@pytest.mark.parametrize("answered", [True, False])
def test_listed_again_brings_no_new_call_or_check_and_loses_no_chase(red, answered):
    code = red.code("canterbury")
    if answered:
        red.texts("canterbury", f"ACK {code} ready")
        red.take()
    red.metservice_lists()
    red.poll("metservice")
    red.take()
    red.wait(hours=1)
    red.metservice_lists(cap("1", START, RED))
    assert (f"ACK {code}" in red.expect("canterbury", "sms", f"LISTED AGAIN: {RED}").text) != answered
    assert not who(red.take(), "voice")
    assert len(red.look(checks.recent, "readiness-check", "canterbury")) == 1
    assert red.reports("canterbury")["readiness"].verdict == "ready" * answered
    red.wait(minutes=10)
    assert who(red.take(), "sms") == (set() if answered else {"canterbury"})


@pytest.mark.parametrize("linked", [["1"], []], ids=["by reference", "by its words"])
def test_a_placing_by_hand_holds_for_a_reissue(town, linked):
    nowhere = {"area": "Somewhere", "polygons": []}
    town.metservice_lists(cap("1", START, **nowhere))
    town.take()
    town.do(lambda desk: by_hand.place(desk, overview.search(desk, "somewhere")[0], ["canterbury"], "duty"))
    town.take()
    town.metservice_lists(cap("2", START, RED, replaces=linked, **nowhere))
    town.expect("canterbury", "sms email", f"RAISED: {RED}: Somewhere")
    assert not [row for row in town.take() if "matches no Group" in row.text]


def rain(name, mm, headline=RED_RAIN, **more):
    return cap(
        str(name), START, headline, replaces=[str(name - 1)], text=f"Expect {mm - 100} to {mm} mm of rain.", **more
    )


@pytest.mark.parametrize(
    ("forecasts", "woken"),
    [((350, 550), [550]), ((350, 420, 480, 500), [480]), ((350, 200, 300), [300]), ((350, 460), [])],
    ids=["at once", "by steps", "after easing", "short of a third"],
)
def test_a_red_that_grows_by_a_third_is_as_loud_as_a_first_issue(town, forecasts, woken):
    loud = []
    for name, mm in enumerate(forecasts, 1):
        town.metservice_lists(rain(name, mm))
        if name > 1 and who(town.inbox, "sms"):
            town.expect("canterbury", "sms", "NOW WORSE", f"to {mm} mm, was", "ACK")
            assert who(town.inbox, "voice") == {"duty"}
            loud.append(mm)
        town.take()
    assert loud == woken


def test_an_orange_that_grows_by_less_than_half_is_only_an_update(town):
    for name, mm in enumerate((200, 290), 1):
        town.take()
        town.metservice_lists(rain(name, mm, "Heavy Rain Warning - Orange"))
    town.expect("canterbury", "email", "Rain: 190 to 290 mm, was 100 to 200.")
    assert alarms(town) == QUIET


@pytest.mark.parametrize(("sooner", "heard"), [(2, QUIET), (3, FIRST_ISSUE)])
def test_a_red_that_starts_three_hours_sooner_is_too(town, sooner, heard):
    town.metservice_lists(cap("1", START, RED, onset=START + 8 * HOUR))
    town.take()
    town.metservice_lists(cap("2", START, RED, replaces=["1"], onset=START + (8 - sooner) * HOUR))
    town.expect("canterbury", "email", f"Starts Tue {18 - sooner}:00, was 18:00.")
    assert alarms(town) == heard


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (
            "Expect 200 to 250 mm of rain, but up to 300mm possible. Peak rates of 20 to 30 mm/h.",
            {"mm": 250, "most mm": 300, "mm 2 of 2": 250},
        ),
        ("On top of what has already fallen, expect 80 to 110 mm.", {"mm": 110, "most mm": 110}),
        ("Some 400 mm has already fallen. Expect a further 50 mm, at 25 mm per hour.", {"mm": 50, "most mm": 50}),
        ("Gales gusting 120 km/h. Changes: Gust speed reduced from 150 km/h.", {"km/h": 120, "most km/h": 120}),
        ("Large hail in excess of 20 mm diameter.", {}),
    ],
)
def test_the_forecast_amounts_in_a_text(text, found):
    assert amounts(text) == found


@pytest.mark.parametrize("late_receipt", [True, False])
def test_a_late_fallback_never_phones_lowered_once_the_red_is_back(red, late_receipt):
    red.holding = not late_receipt
    red.metservice_lists(cap("2", START, replaces=["1"]))
    red.take()
    red.refuse("sms", "canterbury", permanent=True)
    red.metservice_lists(cap("3", START, RED, replaces=["2"]))
    red.release()
    calls = [row.text for row in red.take() if (row.contact, row.channel) == ("canterbury", "voice")]
    red.bounce("canterbury", "sms", back=1)
    calls += [row.text for row in red.take() if (row.contact, row.channel) == ("canterbury", "voice")]
    assert ["Red" in call and "Lowered" not in call for call in calls] == ([] if late_receipt else [True])


def test_a_delayed_sms_and_a_fallback_give_the_period_as_it_now_is(town):
    town.holding = True
    town.metservice_lists(cap("1", START))
    town.metservice_lists(cap("2", START, replaces=["1"], hours=20))
    town.release()
    assert town.expect("canterbury", "sms", "to Wed 3 Mar 06:00").text.startswith(ORANGE)
    assert not [row for row in town.take() if row.contact == "canterbury" and row.channel == "sms"]
    town.metservice_lists(cap("3", START, replaces=["2"], hours=22))
    town.take()
    town.bounce("canterbury", "sms")
    town.expect("canterbury", "voice", "Wednesday 3 March 08:00")
    town.take()


def test_a_waiting_message_is_not_overtaken_by_news_of_its_sibling(split):
    split.take()
    split.holding = True
    south = cap("s2", START, RED, replaces=["s"], **SOUTH)
    split.metservice_lists(cap("n", START, RED, replaces=["1"], hours=6, **NORTH), south)
    split.metservice_lists(cap("n2", START, WATCH, replaces=["n"], **NORTH), south)
    split.release()
    split.expect("canterbury", "sms email", f"RAISED: {RED}: South plains", "ACK")
    split.take()


def test_somebody_who_has_heard_nothing_gets_a_later_issue_as_a_first(red):
    with (red.folder / "contacts.csv").open("a") as file:
        file.write("new,New,cdem-group,canterbury,new@example.org,+12025550107,,\n")
    red.files.check(at_once=True)
    red.metservice_lists(cap("2", START, RED, replaces=["1"], hours=14))
    assert red.expect("new", "sms", "ACK").text.startswith(RED)
    assert alarms(red) == QUIET


def test_no_once_or_cap_hides_a_rise(new_town):
    rule = '[[rule]]\nname = "x"\nwhy = "x"\nwhen.product = "severe-weather-warning"\ntell = ["cdem-group"]\nby = ["voice"]\n'
    town = new_town(
        files={"rules/groups/canterbury.toml": rule + 'once = true\nat_most = { messages = 1, per = "6h" }'}
    )
    phoned = []
    for name, (headline, hours) in enumerate([(ORANGE, 12), (ORANGE, 14), (RED, 14), (RED, 16)], 1):
        town.metservice_lists(cap(str(name), START, headline, replaces=[str(name - 1)], hours=hours))
        phoned.append("canterbury" in who(town.take(), "voice"))
    assert phoned == [True, False, True, False]


def test_a_split_whose_halves_are_listed_a_poll_apart_is_no_easing_and_no_second_alarm(town):
    town.metservice_lists(cap("1", START, RED, area="Both", polygons=[CANTERBURY, WELLINGTON]))
    town.take()
    halves = [cap("w", START, RED, replaces=["1"], area="Wellington", polygons=[WELLINGTON])]
    halves.append(cap("c", START, RED, replaces=["1"]))
    for listed in (halves[:1], halves, halves):
        town.metservice_lists(*listed)
        assert {row.channel for row in town.take()} <= {"email", "telegram"}


def test_a_red_that_is_really_dropped_is_told_at_the_second_poll(town):
    town.metservice_lists(cap("1", START, RED, area="Both", polygons=[CANTERBURY, WELLINGTON]))
    town.take()
    for told in (False, True):
        town.metservice_lists(cap("w", START, RED, replaces=["1"], area="Wellington", polygons=[WELLINGTON]))
        assert ("canterbury" in who(town.take(), "sms")) == told


@pytest.mark.parametrize(
    ("later", "woken"),
    [
        ("Expect 300 to 400 mm in the ranges, and 250 to 300 mm on the coast.", True),
        ("Expect a further 200 to 300 mm, bringing totals for the event to 650 to 700 mm.", True),
        ("Expect a further 200 to 300 mm, bringing totals for the event to 400 to 450 mm.", False),
        ("Expect 80 to 100 mm on the coast, and 300 to 400 mm in the ranges.", False),
        ("Expect a further 100 to 120 mm on top of the 600 mm that has already fallen.", True),
        ("Expect a further 100 to 120 mm on top of the 300 mm that has already fallen.", False),
    ],
)
def test_a_red_is_worse_by_any_of_its_figures_or_by_its_total(town, later, woken):
    town.metservice_lists(
        cap("1", START, RED_RAIN, text="Expect 300 to 400 mm in the ranges, and 80 to 100 mm on the coast.")
    )
    town.take()
    town.metservice_lists(cap("2", START, RED_RAIN, replaces=["1"], text=later))
    assert ("canterbury" in who(town.take(), "sms")) == woken
