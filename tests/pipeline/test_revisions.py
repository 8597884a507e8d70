"""Quakes and volcanoes through stale copies, falls and second rises, with the packaged rules and the first release's."""

import csv
from datetime import timedelta

import pytest

from router.errors import Refused
from router.exercise.documents import activity_bulletin, quake
from router.exercise.server import Response
from router.hazards.volcano.titles import says_level_remains, subject
from router.issuing import authorising
from router.national import drafts
from router.pipeline import by_hand
from router.status import overview
from tests.rig.town import FEEDS, START, who

STRONG = {"duty", "canterbury", "rema"}


@pytest.fixture
def town(new_town, either_rules):
    return new_town(files=either_rules)


def believed(town, version):
    """GeoNet says so, and goes on saying so."""
    town.holding = True
    town.geonet_lists(version)
    town.keeps_saying("geonet-quakes")
    town.release()


@pytest.mark.parametrize("quality", ["automatic", "best"])
def test_a_cached_copy_lowers_no_quake(town, quality):
    first, reviewed = quake("a", START, 4, 3.2, quality=quality), quake("a", START, 7, 4.9)
    for version in (first, reviewed):
        town.geonet_lists(version)
        town.take()
    for version in (first, first, first, reviewed):
        town.wait(seconds=10)
        town.geonet_lists(version)
    town.keeps_saying("geonet-quakes")
    assert [row["level"] for row in town.look(overview.status)["in_force"] if row["hazard"] == "earthquake"] == [7]


def test_a_list_that_says_the_same_again_changes_nothing(town):
    town.geonet_lists(quake("a", START, 3, 2.5))
    town.take()
    town.keeps_saying("geonet")
    assert len(town.look(by_hand.issues, town.look(overview.search, "earthquake")[0].id, 9)) == 1


def test_a_cached_copy_brings_back_no_quake_that_was_reviewed_away_or_deleted(town):
    town.geonet_lists(quake("a", START, 2, 1.5), quake("b", START, 8, quality="deleted"))
    town.geonet_lists(quake("a", START, 8, quality="automatic"), quake("b", START, 8, quality="automatic"))
    assert town.sent == []


def test_whoever_heard_that_it_was_lowered_hears_that_it_is_back(town):
    believed(town, quake("a", START, 7, 4.9))
    town.take()
    town.acknowledges("duty canterbury")
    believed(town, quake("a", START, 4, 2.6))
    assert {row.contact for row in town.take() if "LOWERED" in row.subject} == STRONG
    believed(town, quake("a", START, 5, 2.9))
    town.expect("duty canterbury rema", "email", "RAISED", "MMI 5")
    assert not who(town.take(), "sms")
    town.geonet_lists(quake("a", START, 7, 4.9))
    town.expect("duty canterbury rema", "sms email", "RAISED", "MMI 7", "ACK")
    assert who(town.take(), "voice") == {"duty"}


@pytest.mark.parametrize(
    ("magnitudes", "phoned"),
    [((6.5, 8.4), [6.5, 8.4]), ((6.5, 6.6, 6.7, 6.8, 7.0, 7.1), [6.5, 6.8, 7.1])],
    ids=["at once", "by steps"],
)
def test_a_tsunami_source_that_grows_by_three_tenths_is_news(town, magnitudes, phoned):
    calls = []
    for magnitude in magnitudes:
        town.geonet_lists(quake("a", START, -1, magnitude, place=(-175.5, -34.0), depth=30))
        spoken = [row.text for row in town.take() if (row.contact, row.channel) == ("duty", "voice")]
        calls += [magnitude for text in spoken if f"magnitude {magnitude}" in text]
    assert calls == phoned
    assert f"M{magnitudes[-1]}" in town.look(drafts.pending)[0].text


def revised_away(town):
    town.geonet_lists(quake("first", START, 3, 2.5))


def acknowledged(town):
    town.acknowledges("canterbury")


def no_longer_chased(town):
    town.wait(minutes=31)


@pytest.mark.parametrize("since", [revised_away, acknowledged, no_longer_chased])
def test_an_old_check_hides_no_real_quake(town, since):
    town.geonet_lists(quake("first", START, 8, 6.0, quality="automatic"))
    town.take()
    since(town)
    town.take()
    town.geonet_lists(quake("real", town.now, 8, 5.9))
    town.expect("duty canterbury rema", "sms", "M5.9", "ACK")
    brought_in = {"backup", "controller"} if since is no_longer_chased else set()
    assert who(town.take(), "voice") == {"duty", *brought_in}


def test_nor_does_an_open_one_hide_a_larger_magnitude(town):
    town.geonet_lists(quake("first", START, 8, 5.0))
    town.take()
    town.geonet_lists(quake("deep", START, 6, 6.2, depth=90))
    assert who(town.take(), "sms") >= STRONG


def test_an_aftershock_that_joined_a_check_is_asked_about_once_the_main_shock_is_revised_away(town):
    for each in (quake("first", START, 8, 6.0, quality="automatic"), quake("after", START, 6, 4.3)):
        town.geonet_lists(each)
        town.take()
    revised_away(town)
    town.expect("canterbury", "sms", "M4.3", "ACK")
    town.take()


def test_a_reminder_gives_the_quake_as_it_now_is(town):
    town.geonet_lists(quake("a", START, 7, 4.9, quality="automatic"))
    town.take()
    town.acknowledges("duty")
    town.geonet_lists(quake("a", START, 7, 5.1))
    town.wait(minutes=10)
    assert "unreviewed" not in town.expect("canterbury", "email sms", "REMINDER: M5.1", "Check for damage").text


@pytest.fixture
def submitted(town):
    town.geonet_lists(quake("a", START, 7, 4.9, quality="automatic"))
    town.take()
    town.do(lambda desk: authorising.submit(desk, drafts.get(desk, 1), "duty"))
    town.take()
    town.seal = town.look(lambda desk: drafts.seal(drafts.get(desk, 1)))
    return town


def test_a_deleted_quake_can_be_neither_passed_on_nor_issued(submitted):
    town = submitted
    town.geonet_lists(quake("a", START, 7, 4.9, quality="deleted"))
    town.expect("controller", "sms email telegram", "Draft 1 is withdrawn", "GeoNet has deleted")
    town.take()
    with pytest.raises(Refused, match=r"withdrawn\. GeoNet has deleted"):
        town.presses(102, f"authorise 1 {town.seal}")
    for words in ("/all {}", "all {} yes"):
        with pytest.raises(Refused, match="has been deleted"):
            town.presses(100, words.format(town.look(overview.search, "earthquake")[0].id))
    town.wait(minutes=10)


def test_the_controller_is_told_when_a_drafts_facts_change(submitted):
    town = submitted
    town.geonet_lists(quake("a", START, 4, 2.6))
    town.expect("controller", "email telegram", "THE FACTS HAVE CHANGED", "Now: M2.6", "Before: M4.9")
    town.take()
    with pytest.raises(Refused, match="THE FACTS HAVE CHANGED"):
        town.presses(102, f"authorise 1 {town.seal}")
    reply = town.says(102, "/draft 1")
    assert "THE FACTS HAVE CHANGED" in reply.text
    assert town.presses(102, reply.buttons[0][0][1]).text.startswith("Issued")
    assert not [row for row in town.take() if "FACTS HAVE CHANGED" in row.text]


def test_a_retraction_reaches_those_who_were_told_by_hand(town):
    town.geonet_lists(quake("a", START, 5, 2.9))
    town.take()
    town.do(lambda desk: by_hand.send_to_all(desk, overview.search(desk, "earthquake")[0], "duty"))
    town.take()
    town.geonet_lists(quake("a", START, 5, 2.9, quality="deleted"))
    assert who(town.take(), "sms") == set(town.office.book.contacts)


def listed(town, level, volcano="ruapehu"):
    town.wait(seconds=10)
    town.feeds.levels[volcano] = level
    town.poll("levels")


def bulletin(town, title, level, page=None):
    path = f"/vabs/{len(town.feeds.news)}"
    town.feeds.pages[path] = Response(200, page.encode()) if page else Response(503)
    town.feeds.news.append(activity_bulletin(title, level, town.now, FEEDS + path))
    town.poll("bulletins")


@pytest.fixture
def erupting(town):
    listed(town, 4)
    town.take()
    town.acknowledges("duty canterbury")
    return town


@pytest.mark.parametrize("stale_polls", [1, 5])
def test_a_cached_list_ends_no_eruption(erupting, stale_polls):
    for level in (*[1] * stale_polls, 4, 1, 4):
        listed(erupting, level)
    erupting.keeps_saying("levels")
    erupting.wait(minutes=9)
    erupting.expect("wellington", "sms email", "REMINDER", "Level 4")


def test_a_list_that_has_said_so_for_a_minute_does_and_a_restart_forgets_none_of_it(erupting):
    for _ in range(6):
        listed(erupting, 2)
        erupting.restart()
    listed(erupting, 2)
    assert who(erupting.take(), "sms") == set(erupting.office.book.contacts)


def test_a_list_that_lags_undoes_no_bulletin(town):
    listed(town, 0)
    town.wait(seconds=5)
    bulletin(town, "Ruapehu erupts", 4)
    town.take()
    town.keeps_saying("levels")
    assert [row["level"] for row in town.look(overview.status)["in_force"] if row["group"] == "wellington"] == [4]


def test_levels_4_3_4_draft_a_second_warning(erupting):
    town = erupting
    town.do(lambda desk: authorising.submit(desk, drafts.get(desk, 1), "duty"))
    town.take()
    town.do(lambda desk: authorising.authorise(desk, (draft := drafts.get(desk, 1)), "controller", drafts.seal(draft)))
    town.take()
    bulletin(town, "Ruapehu: Level lowered to 3 and Aviation Colour Code remains at Orange", 3)
    town.expect("wellington", "sms", "LOWERED", "Level 3")
    town.take()
    assert [(draft.type, draft.follows) for draft in town.look(drafts.pending)] == [("minor-eruption", 1)]
    for level in (3, 4, 4):
        listed(town, level)
    assert who(town.take(), "voice") == {"duty"}
    assert [(draft.type, draft.follows) for draft in town.look(drafts.pending)] == [("moderate-eruption", 1)]


@pytest.mark.parametrize(
    ("title", "remains"),
    [
        ("Level lowered to 2 and Aviation Colour Code remains at Orange", False),
        ("Unrest remains elevated. Volcanic Alert Level is lowered to Level 2.", False),
        ("Gas remains at a high level; Volcanic Alert Level reduced to 2", False),
        ("Volcanic Alert Level 2 and Aviation Colour Code remains Yellow", False),
        ("Lower level of activity at Mt Ruapehu. The Volcanic Alert Level remains at Level 2.", True),
        ("Volcanic Alert Level remains at 2 and Aviation Colour Code lowered to Yellow", True),
        ("Volcanic Alert Level and Aviation Colour Code remain unchanged", True),
        ("Whakaari remains at level 2", True),
    ],
)
def test_whether_a_title_says_that_the_level_remains(title, remains):
    assert says_level_remains(title) == remains


@pytest.mark.parametrize(
    ("title", "volcano"),
    [
        ("Eruption at Tongariro; no change at Ruapehu", "tongariro"),
        ("No change at Ruapehu, but Tongariro is restless", "tongariro"),
        ("Ruapehu remains quiet as Te Maari erupts", "tongariro"),
        ("Ash falls on Taupō from Ngāuruhoe", "ngauruhoe"),
        ("Auckland may see ash: eruption at Mt. Taranaki", "taranakiegmont"),
    ],
)
def test_the_volcano_that_a_title_is_about(book, title, volcano):
    assert subject(title, book.atlas.volcanoes, lambda key: key == volcano) == volcano  # the level points the wrong way


PAGE = """<nav><p>Ruapehu</p></nav><p>Volcanoes: Taupo</p><h1>{title}</h1><p>{number}</p><p>{line}</p>
<p>Volcanic Alert Level remains at 1</p><p>Tremor is weak, and the lake has cooled since last week.</p><p>Keep out of the valley.</p>"""


@pytest.mark.parametrize(
    "names",
    [
        {"number": "WI – 2027/01", "line": ""},
        {"number": "", "line": "2027-03-02 10:00 NZDT; Whakaari/White Island Volcano"},
    ],
)
def test_a_page_names_the_volcano_and_its_whole_text_is_passed_on(town, names):
    page = PAGE.format(title="Unrest continues", **names).replace("remains at 1", "remains at 2")
    bulletin(town, "Unrest continues", 2, page)
    assert (
        "Taupo"
        not in town.expect("duty", "email telegram", "Whakaari", "Tremor is weak", "Keep out of the valley").text
    )


def test_a_page_that_loads_late_still_places_its_bulletin(town):
    bulletin(town, "Unrest continues", 1)
    town.expect("duty", "email", "matches no Group")
    town.take()
    town.feeds.pages["/vabs/0"] = Response(
        200, PAGE.format(title="Unrest continues", number="RUA - 2027/01", line="").encode()
    )
    town.poll("bulletins")
    town.expect("wellington", "email", "Ruapehu", "Keep out of the valley")
    town.take()
    town.poll("bulletins")
    assert "Unrecognised" not in town.says(100, "/active").text


def test_every_real_title_is_put_on_its_volcano(samples, new_town):
    town = new_town(contacts=None)
    with (samples / "geonet/bulletin-titles.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    for row in rows:
        town.clock.at += timedelta(seconds=1)
        page = PAGE.format(title=row["title"], number=row["number"], line="")
        page = page.replace(
            "<p>Volcanic Alert Level remains at 1", f"<p>Volcanic Alert Level remains at {row['level']}"
        )
        bulletin(town, row["title"], int(row["level"]), page)
        volcano = town.office.book.atlas.volcanoes[row["volcano"]]
        town.expect(" ".join(volcano.groups), "email", f"{volcano.name}: ", "Volcanic Alert Level")
        town.take()
    assert len(rows) > 15


def test_a_list_and_a_bulletin_that_keep_disagreeing_raise_the_alarm(erupting):
    town = erupting
    town.acknowledges("wellington")
    bulletin(town, "Ruapehu: level lowered to 2", 2)
    town.take()
    town.wait(minutes=14)
    town.wait(minutes=1)
    town.expect("duty", "email sms telegram", "two levels for Ruapehu", "list gives 4", "bulletin 2")
    listed(town, 2)
    town.expect("duty", "email telegram", "agree again")


def test_a_draft_that_nobody_has_touched_follows_its_quake(town):
    for version in (quake("a", START, 8, 6.4, quality="automatic"), quake("a", START, 6, 5.2)):
        believed(town, version)
        town.take()
    (draft,) = town.look(drafts.pending)
    assert "M5.2" in draft.text and "M6.4" not in draft.text


def test_a_threshold_that_is_left_and_met_again_is_told_each_time(town):
    offshore = {"place": (179.9, -37.0), "locality": "150 km north-east of Te Araroa"}
    town.geonet_lists(quake("a", START, 4, 6.6, quality="automatic", **offshore))
    town.take()
    believed(town, quake("a", START, 4, 6.4, **offshore))
    town.expect("duty", "email telegram", "No longer called for: draft 1", "Revised from M6.6")
    town.wait(minutes=20)
    town.geonet_lists(quake("a", START, 4, 6.8, **offshore))
    town.expect("duty", "sms voice", "Tsunami threshold met")
    town.expect("duty", "email", "draft 2")
    town.take()


def test_nobody_is_chased_over_a_quake_that_was_revised_to_nothing(town):
    for version in (quake("a", START, 8, 6.5, quality="automatic"), quake("a", START, 3, 3.0, depth=30)):
        believed(town, version)
        town.take()
    town.wait(hours=1)
    assert town.inbox == []


@pytest.mark.parametrize(
    ("title", "level", "page", "told"),
    [
        ("Volcanic Alert Level remains at 1 for Ruapehu and is raised to 3 for Tongariro", 3, "", "Tongariro: 3"),
        ("Ruapehu unaffected by Tongariro activity. Volcanic Alert Level raised to Level 2", 2, "", "Tongariro: 2"),
        ("Ruapehu erupts. Volcanic Alert Level raised to Level 4", 2, "", "Ruapehu: 4"),
        ("Eruption under way", 3, "Seen from Taupō. The Volcanic Alert Level for Ruapehu is now 3.", "Ruapehu: 3"),
    ],
)
def test_an_awkward_bulletin_is_texted_for_the_right_volcano_and_level(town, title, level, page, told):
    town.wait(minutes=5)
    town.feeds.pages["/vabs/1"] = Response(200, f"<main><h1>{title}</h1><p>{page}</p></main>".encode())
    town.feeds.news.append(activity_bulletin(title, level, town.now, f"{FEEDS}/vabs/1"))
    town.poll("bulletins")
    town.expect("duty", "sms", told.replace(": ", ": Volcanic Alert Level "))
    town.take()
