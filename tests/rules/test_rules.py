"""The rule language, Groups' own rules, and editing while running."""

import json
from datetime import timedelta

import pytest

from router.editing import saving
from router.editing.preview import preview
from router.errors import BadFile
from router.exercise.documents import cap, quake
from router.files.packaged import PROFILES
from router.geography.authority import Authority
from router.rules.conditions import FACTS, holds
from router.rules.examples import run_examples
from router.rules.rulebook import ROUTING, read_rulebook
from tests.rig.group_rules import OWN, WATCH_BY_SMS
from tests.rig.town import START, who


def edited(book, old, new):
    text = book.files[ROUTING]
    assert old in text
    return {**book.files, ROUTING: text.replace(old, new, 1)}, text[: text.index(old)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ('priority = "high"', 'prioirty = "high"', 'unknown key "prioirty". Did you mean "priority"?'),
        ('priority = "high"', 'priority = "hihg"', 'Did you mean "high"?'),
        (
            'tell = ["duty-officer", "regional-council"',
            'tell = ["duty-officer", "regional-counsel"',
            'Did you mean "regional-council"?',
        ),
        ('unless.group = "chatham-islands"', 'unless.group = "chatam-islands"', 'Did you mean "chatham-islands"?'),
        ('when.level = "red"', 'when.levle = "red"', 'unknown fact "levle". Did you mean "level"?'),
        ("mmi = { at_least = 3 }", "mmi = { at_leats = 3 }", 'Did you mean "at_least"?'),
        ("mmi = { at_least = 3 }", "mmi = \"__import__('os')\"", "mmi takes a number"),
        ('by = ["voice"]', 'by = ["voise"]', 'Did you mean "voice"?'),
        (
            '  "special-weather-advisory", "swell',
            '  "special-wether-advisory", "swell',
            'Did you mean "special-weather-advisory"?',
        ),
        ('late_after = "30m"', 'late_after = "half an hour"', "is not a length of time"),
        ('name = "weather-watch"', "name = “weather-watch”", "Use straight quotes"),
        ('draft = "earthquake"', 'draft = "earthquak"', 'Did you mean "earthquake"?'),
        ('groups = ["otago"]', 'groups = ["otgao"]', 'Did you mean "otago"?'),
    ],
)
def test_a_slip_names_the_file_the_line_and_the_nearest_word(book, old, new, advice):
    files, line = edited(book, old, new)
    with pytest.raises(BadFile) as error:
        read_rulebook(files, Authority())
    assert str(error.value).startswith(f"rules/routing.toml, line {line}: ")
    assert advice in str(error.value)


def test_an_example_that_no_longer_holds_is_reported(book):
    assert not any(found for _, _, found in run_examples(book))
    files, _ = edited(book, '"regional-council", "transpower"]\nby = ["voice"]', '"regional-council"]\nby = ["voice"]')
    failing = [found for _, _, found in run_examples(read_rulebook(files, Authority())) if found]
    assert failing == [["voice: expected transpower, but the rules leave them out"]] * 2


def test_the_manual_explains_every_fact_and_traces_every_rule(book):
    docs = PROFILES.parent / "docs"
    assert [fact for fact in FACTS if f"`{fact}`" not in (docs / "rules.md").read_text()] == []
    table = (docs / "procedures.md").read_text()
    assert [x.name for x in (*book.routing.rule, *book.routing.never) if f"`{x.name}`" not in table] == []


def save(town, path, text):
    (town.folder / path).parent.mkdir(parents=True, exist_ok=True)
    (town.folder / path).write_text(text)
    town.files.check()
    town.files.check()
    town.collect()


def test_an_edit_takes_effect_and_a_bad_one_leaves_the_last_good_rules_even_after_a_restart(town):
    save(town, OWN, WATCH_BY_SMS)
    save(town, OWN, WATCH_BY_SMS.replace("sms", "smss"))
    town.expect("duty", "email telegram", f"{OWN}, line 6", 'Did you mean "sms"', "last good rules stay in force")
    town.restart()
    town.metservice_lists(cap("1", START, "Strong Wind Watch"))
    assert who(town.take(), "sms") == {"canterbury"}
    save(town, "rules/groups/wellington.toml", WATCH_BY_SMS)
    assert "wellington" in town.look(lambda desk: desk.book.regions)  # one Group's slip holds up no other
    save(town, OWN, "")
    town.expect("duty", "email telegram", "in order again")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[[never]]\nname = "x"', 'unknown key "never"'),
        (WATCH_BY_SMS.replace("cdem-group", "contact:wellington"), "not this Group's own"),
        (WATCH_BY_SMS.replace("cdem-group", "duty-officer"), "not this Group's own"),
        (WATCH_BY_SMS + 'draft = "earthquake"', "only the national rules can use draft"),
        ('[[area]]\nname = "x"\nradius_km = 5', "needs a polygon"),
        ('[[area]]\nname = "x"\ncentre = [-43.5, 172.6]', "needs a polygon"),
        (WATCH_BY_SMS.replace('by = ["sms"]', ""), "needs both tell"),
        (WATCH_BY_SMS.partition("tell")[0], "needs both tell"),
        (WATCH_BY_SMS + 'may_wait = true\nacknowledge = "local"', "cannot also wait"),
        (WATCH_BY_SMS + "when.level = []", "needs a value"),
        (WATCH_BY_SMS + 'when.level = [["red"]]', "needs a value"),
        (WATCH_BY_SMS + "when.mmi = {}", "compared with a number"),
        (WATCH_BY_SMS + 'when.mmi = { "" = 5 }', "comparison"),
        (WATCH_BY_SMS + 'when.mmi = { at_least = "5" }', "compared with a number"),
        (WATCH_BY_SMS + "when.mmi = true", "takes a number"),
        (WATCH_BY_SMS + "when.mmi = inf", "takes a number"),
        (WATCH_BY_SMS + "when.persisting = 1", "takes true or false"),
        (WATCH_BY_SMS + 'when.centre = "Wellington"', "in lower case"),
        (WATCH_BY_SMS + 'when.time = { from = "22:00" }', "takes hours"),
        ('[quiet]\nfrom = "22:00"', "either from and until"),
    ],
)
def test_what_a_group_may_not_write(book, text, cause):
    with pytest.raises(BadFile, match=cause):
        read_rulebook({**book.files, OWN: text}, Authority())


def test_everyone_in_a_groups_rule_is_only_its_own_and_no_prohibition_is_lifted(new_town):
    greedy = (
        WATCH_BY_SMS.replace("cdem-group", "everyone").replace("severe-weather-watch", "swell-warning")
        + 'groups = "all"'
    )
    contacts = "id,role,group,email,sms\nduty,duty-officer,,d@example.org,\nradio,broadcaster,canterbury,r@example.org,+12025550101\n"
    contacts += "canterbury,cdem-group,canterbury,,+12025550102\notago,cdem-group,otago,,+12025550103\n"
    town = new_town(contacts=contacts, files={OWN: greedy})
    town.metservice_lists(cap("1", START, "Heavy Swell Warning", family="other"))
    town.expect("duty", "email")
    town.expect("canterbury", "sms")


def test_a_lower_threshold(new_town):
    rule = (
        WATCH_BY_SMS.replace('when.product = "severe-weather-watch"', "when.group_mmi = { at_least = 4 }")
        + "once = true"
    )
    town = new_town(files={OWN: rule})
    town.geonet_lists(quake("a", START, 4, 2.6))
    town.expect("canterbury", "sms")
    town.expect("duty", "telegram")


@pytest.mark.parametrize(
    "quiet", ['from = "09:00"\nuntil = "13:00"', 'from = "22:00"\nuntil = "13:00"', 'digest_at = "13:00"']
)
def test_quiet_hours_hold_routine_products_and_never_a_warning(new_town, quiet):
    town = new_town(files={OWN: f"[quiet]\n{quiet}"})
    later = {"onset": START + timedelta(hours=4)}
    watches = [
        cap(str(n), START, f"{name} Watch", **later)
        for n, name in enumerate(("Strong Wind", "Heavy Rain", "Heavy Snow"), 1)
    ]
    town.metservice_lists(*watches)
    assert {row.contact for row in town.take()} == {"duty"}
    town.metservice_lists(*watches[:2], cap("4", START, "Heavy Snow Warning - Orange", replaces=["3"], **later))
    town.expect("canterbury", "email sms", "Heavy Snow Warning")
    town.take()
    town.wait(hours=2.9)
    town.wait(hours=0.1)
    assert "Snow Watch" not in town.expect("canterbury", "email", "Summary of 2", "Wind Watch", "Rain Watch").text


def test_the_preview_counts_who_gains_and_the_sms_at_night(town):
    for number, hours in enumerate((24 * 100, 0, 14, 24)):  # the first is too old to count; two are at midnight
        town.wait(hours=0 if number == 0 else hours or 24 * 100)
        town.take()
        town.metservice_lists(cap(str(number), town.now, "Strong Wind Watch", hours=1))
        town.take()
    result = town.look(lambda desk: preview(desk, saving.proposed(desk, {OWN: WATCH_BY_SMS})))
    assert [(d.contact, d.channel, len(d.gained), d.lost) for d in result.differences] == [("canterbury", "sms", 3, [])]
    assert "2 more SMS at night" in result.summary


def test_tauranga_gets_its_checklists_with_the_notification(new_town):
    own = "rules/groups/bay-of-plenty.toml"
    town = new_town(
        contacts=(PROFILES / "tauranga/contacts.csv").read_text(),
        files={own: (PROFILES / "tauranga" / own).read_text()},
    )
    assert not any(found for _, _, found in run_examples(town.office.book))
    town.metservice_lists(cap("far", START, area="Ōpōtiki", polygons=["-38,177.1 -38,177.5 -38.3,177.3"]))
    assert "tauranga" not in json.dumps([row.contact for row in town.take()])
    town.metservice_lists(
        cap("1", START + timedelta(), area="Tauranga", polygons=["-37.6,176 -37.6,176.3 -37.9,176.2"])
    )
    assert "operations centre" not in town.expect("tauranga-duty", "email", "king tide").text
    town.expect("tauranga-controller", "email", "operations centre opens")
    assert "Checklist" not in town.expect("tauranga-list", "email").text
    town.take()


def test_a_contact_list_cut_down_to_its_header_is_a_bad_edit(town):
    save(town, "contacts.csv", "id,name,role\n")
    town.expect("duty", "email telegram", "no duty officer")


def test_the_manuals_recipes_are_valid(book):
    recipes = (PROFILES.parent / "docs/rules.md").read_text().split("```toml")[-1].partition("```")[0]
    assert (
        len(read_rulebook({**book.files, "rules/groups/otago.toml": recipes}, Authority()).regions["otago"].rules.rule)
        == 3
    )


@pytest.mark.parametrize(
    ("hours", "inside", "outside"),
    [(("09:00", "17:00"), "09:00 16:59", "08:59 17:00"), (("22:00", "07:00"), "22:00 00:00 06:59", "21:59 07:00")],
)
def test_hours_include_their_start_and_not_their_end(hours, inside, outside):
    when = [{"time": dict(zip(("from", "until"), hours, strict=True))}]
    assert [at for at in f"{inside} {outside}".split() if holds(when, {"time": at})] == inside.split()
