"""The public CAP, as a consumer that keeps documents by identifier and honours their expiry would find it."""

from datetime import datetime, timedelta

import pytest
from lxml import etree

from router.exercise.server import Response
from router.files.packaged import PACKAGED, PROFILES
from router.national import drafts
from router.sources.cap import parse_cap
from router.status import overview
from tests.rig.console import Browser
from tests.rig.drafting import PEOPLE, issue
from tests.rig.town import FEEDS, START, said
from tests.rig.tsunami import zones

NATIONAL = "rules/national.toml"


def issued(town, kind, **options):
    draft = issue(town, kind, **options)
    town.take()
    return draft


def amend(town, draft, **columns):
    town.do(lambda desk: drafts.get(desk, draft.id).sqlmodel_update(columns))


def fetch(town, address):
    return Browser(town).client.get(address).content


def addresses(town):
    return [link.get("href") for link in etree.fromstring(fetch(town, "/cap/atom")).findall("{*}entry/{*}link")]


def listed(town):
    return [etree.fromstring(fetch(town, address)) for address in addresses(town)]


def every(alert, name):
    return [each.text for each in alert.iter(f"{{*}}{name}")]


def references(alert):
    return [each.split(",")[1].partition(".")[2] for each in (alert.findtext("{*}references") or "").split()]


def relay(town, reader):
    reader.clock.at = town.now
    reader.feeds.pages["/national"] = Response(200, fetch(town, "/cap/atom").replace(b"http://testserver", b""))
    for address in addresses(town):
        path = address.removeprefix("http://testserver").partition("?")[0]
        reader.feeds.pages[path] = Response(200, fetch(town, address))
    reader.poll("national")
    return reader.take()


def flooded(reader):
    return {row["group"] for row in reader.look(overview.status)["in_force"] if row["hazard"] != "volcano"}


@pytest.fixture
def town(new_town):
    return new_town(contacts=PEOPLE)


READS = {"sources": {"national": {"format": "cap", "url": f"{FEEDS}/national"}}}


@pytest.mark.parametrize(
    ("kind", "hazard", "response"),
    [
        ("tsunami-threat", "", "Evacuate"),
        ("strong-currents", "", "Avoid"),
        ("threat", "Flood", "Execute"),
        ("potential-threat", "Flood", "Monitor"),
        ("no-tsunami-threat", "", "AllClear"),
        ("media-release", "Flood", "None"),
    ],
)
def test_every_message_has_a_response_an_expiry_a_page_and_an_area(town, samples, kind, hazard, response):
    issued(town, kind, hazard=hazard, details="Words.")
    (alert,) = listed(town)
    assert every(alert, "responseType") == [response]
    assert every(alert, "web") == ["http://testserver/cap/messages/1"]
    assert every(alert, "expires") and every(alert, "polygon") and every(alert, "geocode")
    etree.XMLSchema(file=str(samples / "cap/CAP-v1.2.xsd")).assertValid(alert)


@pytest.mark.parametrize(
    ("kind", "options", "step"),
    [
        ("major-eruption", {"details": "Ruapehu has erupted."}, 150),
        ("threat", {"hazard": "Flood", "until": START + timedelta(hours=2)}, 23),
    ],
)
def test_a_message_in_force_never_lapses_and_no_document_changes(town, kind, options, step):
    issued(town, kind, **options)
    held = {}
    for _ in range(8):
        (address,) = addresses(town)
        document = fetch(town, address)
        assert held.setdefault(address, document) == document
        expires = datetime.fromisoformat(every(etree.fromstring(document), "expires")[0])
        assert expires >= town.now + timedelta(hours=24)
        town.clock.at += timedelta(hours=step)
    assert all(fetch(town, address) == document for address, document in held.items())
    assert len({every(etree.fromstring(document), "identifier")[0] for document in held.values()}) == len(held) == 7
    assert references(etree.fromstring(document)) == ["1.5"]
    assert fetch(town, "/cap/alerts/1?edition=99") == b"No such alert."


def test_a_cancellation_names_all_that_is_unexpired_and_the_old_page_says_so(town):
    for kind in ("potential-threat", "threat", "threat"):
        issued(town, kind, hazard="Flood")
    assert "this is in force" in Browser(town).open("/cap/messages/3").text
    issued(town, "warning-cancellation", hazard="Flood")
    (alert,) = listed(town)
    assert (every(alert, "msgType"), references(alert)) == (["Cancel"], ["1", "2", "3"])
    page = Browser(town).open("/cap/messages/2").text
    assert "HAS BEEN REPLACED" in page and "Cancellation Message" in page
    town.clock.at += timedelta(hours=49)
    assert listed(town) == []


def test_one_status_names_each_of_the_several_that_it_replaces(town):
    first, second = issued(town, "tsunami-threat"), issued(town, "tsunami-threat")
    for draft in (first, second):  # as the first release left them
        del draft.facts["number"]
        amend(town, draft, followed=False, follows=None, facts=draft.facts)
    issued(town, "tsunami-threat")
    assert [references(alert) for alert in listed(town)] == [["1", "2"]]


def test_a_private_follower_leaves_it_standing_and_a_private_cancellation_ends_it(town, new_town):
    reader = new_town(settings=READS)
    issued(town, "potential-threat", hazard="Flood")
    relay(town, reader)
    town.wait(minutes=1)
    rules = (PACKAGED / NATIONAL).read_text()
    for kind in ("threat", "warning-cancellation"):
        rules = rules.replace(f"[message.{kind}]", f"[message.{kind}]\npublic = false")
    town.edit(NATIONAL, rules)
    town.take()
    issued(town, "threat", hazard="Flood", details="Secret.")
    assert [every(alert, "responseType") for alert in listed(town)] == [["Monitor"]]
    issued(town, "warning-cancellation", hazard="Flood", details="Secret.")
    (alert,) = listed(town)
    assert (every(alert, "msgType"), references(alert)) == (["Cancel"], ["1"])
    assert b"Secret" not in etree.tostring(alert)
    relay(town, reader)
    assert flooded(reader) == set()
    assert "NO LONGER IN FORCE" in Browser(town).open("/cap/messages/1").text
    assert Browser(town).client.get("/cap/messages/2").status_code == 404


def test_each_threat_has_its_own_onset(town):
    draft = issued(town, "tsunami-threat", zones=zones(town, "TS10", "TS11"), onset=START)
    amend(town, draft, reach=draft.reach | {"arrivals": {"TS11": "2027-03-02T01:00:00Z"}})
    assert every(listed(town)[0], "onset") == ["2027-03-01T21:00:00-00:00", "2027-03-02T01:00:00-00:00"]


def test_a_cancellation_for_one_group_is_an_update_that_stands_for_the_other(town, new_town):
    reader = new_town(settings=READS)
    issued(town, "threat", hazard="Flood", groups=["canterbury", "wellington"])
    relay(town, reader)
    town.wait(minutes=1)
    draft = issued(town, "threat", hazard="Flood", groups=["canterbury"])
    ended = {"groups": ["wellington"], "text": "It is over.", "action": "Go home."}
    amend(town, draft, reach=draft.reach | {"cancellation": ended})
    (alert,) = listed(town)
    assert every(alert, "msgType") == ["Update"]
    assert every(alert, "responseType") == ["Execute", "AllClear"]
    assert every(alert, "areaDesc") == ["Canterbury", "Wellington"]
    assert not any("Go home" in said(row) for row in relay(town, reader) if row.contact == "canterbury")
    assert "canterbury" in flooded(reader)


def test_a_shape_does_not_warn_the_group_next_door(town):
    issued(town, "threat", hazard="Flood", groups=["otago"])
    assert town.office.book.atlas.place(parse_cap(fetch(town, "/cap/alerts/1"))).affected == ["otago"]


def test_a_receiving_router_passes_on_a_no_threat_that_follows_nothing(town, new_town):
    issued(town, "no-tsunami-threat")
    assert any("No Tsunami Threat" in said(row) for row in relay(town, new_town(settings=READS)))


def test_a_receiving_router_takes_no_expiry_for_an_end_and_no_renewal_for_news(town, new_town):
    folder = PROFILES / "tauranga"
    files = {str(path.relative_to(folder)): path.read_text() for path in folder.rglob("*.*")}
    city = new_town(contacts=files.pop("contacts.csv"), files=files, settings=READS)
    issued(town, "tsunami-threat")
    told = " ".join(map(said, relay(town, city)))
    assert "Evacuate" in told and "4 Mar" not in told
    town.clock.at += timedelta(hours=25)
    assert [said(row) for row in relay(town, city) if row.kind == "bulletin"] == []
    issued(town, "warning-cancellation", hazard="Tsunami")
    assert "The National Warning is cancelled" in " ".join(map(said, relay(town, city)))
