"""CAP feeds other than MetService's, which keep to none of its habits. Every alert here is constructed."""

import html
import json
from datetime import UTC, datetime, timedelta

import pytest

from router.exercise.documents import CANTERBURY, WELLINGTON
from router.exercise.server import Response
from router.exercise.world import write_site
from router.sources.cap import parse_cap
from tests.rig.servers import router
from tests.rig.town import FEEDS, START, said, who

SOURCES = {name: {"format": "cap", "url": f"{FEEDS}/{name}/feed"} for name in ("rivers", "fires")}
LATER = START + timedelta(minutes=5)


def block(
    headline="River warning", severity="Severe", ring=CANTERBURY, says="Go uphill.", more="", event="Flood", **given
):
    area = {CANTERBURY: "The plains", WELLINGTON: "The Hutt"}.get(ring, "Elsewhere")
    return (
        f"<info><event>{event}</event>{more}<severity>{severity}</severity>"
        f"<expires>{given.get('until', START + timedelta(days=9)).isoformat()}</expires><headline>{headline}</headline>"
        f"<description>{given.get('text', 'It is rising.')}</description><instruction>{says}</instruction>"
        f"<area><areaDesc>{given.get('area', area)}</areaDesc><polygon>{ring}</polygon></area></info>"
    )


def alert(name, *blocks, kind="Alert", sent=START, sender="rivers@example.org", after=""):
    references = f"<references>{sender},{after},{START.isoformat()}</references>" * bool(after)
    return (
        f'<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>{name}</identifier><sender>{sender}</sender>'
        f"<sent>{sent.isoformat()}</sent><status>Actual</status><msgType>{kind}</msgType>{references}{''.join(blocks)}</alert>"
    )


CLEAR = "<responseType>AllClear</responseType>"


@pytest.fixture
def town(new_town):
    town = new_town(settings={"sources": SOURCES}, first_poll=False)

    def serves(feed, name="rivers", **pages):
        town.feeds.pages |= {
            f"/{name}/{path}": Response(200, text.encode()) for path, text in (pages | {"feed": feed}).items()
        }
        town.poll(name)

    def lists(*alerts, name="rivers", updated=""):
        entries = (
            f'<entry><id>{n}</id><updated>{updated}</updated><link href="a{n}"/></entry>' for n in range(len(alerts))
        )
        serves(atom(*entries), name, **{f"a{n}": text for n, text in enumerate(alerts)})

    town.serves, town.lists = serves, lists
    for name in SOURCES:
        lists(name=name)
    return town


def atom(*entries):
    return f'<feed xmlns="http://www.w3.org/2005/Atom"><title>Rivers</title>{"".join(entries)}</feed>'


def heard(town, contact):
    return " ".join(said(row) for row in town.take() if row.contact == contact)


ONE = alert("1", block())


@pytest.mark.parametrize(
    "feed",
    [
        atom(f'<entry><id>e</id><content type="application/cap+xml">{ONE}</content></entry>'),
        atom(
            f'<entry><id>e</id><link href="https://elsewhere.example/1"/><content>{html.escape(ONE)}</content></entry>'
        ),
        f'<rss version="2.0"><channel><item><guid>e</guid><description><![CDATA[{ONE}]]></description></item></channel></rss>',
    ],
    ids=["inline", "escaped", "rss"],
)
def test_an_alert_inside_its_entry(town, feed):
    town.serves(feed)
    town.expect("canterbury duty", "sms email", "River warning", "Go uphill")
    town.take()
    town.serves(feed.replace("Go uphill", "Go now"))
    assert "Go now" in heard(town, "canterbury")


def test_links_are_relative_to_where_a_feed_has_moved_and_a_guid_may_repeat(town):
    items = "".join(f'<item><guid isPermaLink="false">same</guid><link>{path}</link></item>' for path in "ab")
    moved = {
        "feed": f'<rss version="2.0"><channel>{items}</channel></rss>',
        "a": ONE,
        "b": alert("2", block(ring=WELLINGTON)),
    }
    town.feeds.pages |= {f"/new/{path}": Response(200, text.encode()) for path, text in moved.items()}
    town.feeds.pages["/rivers/feed"] = Response(301, b"", {"Location": "/new/feed"})
    town.poll("rivers")
    assert who(town.take(), "sms") == {"duty", "canterbury", "wellington"}


@pytest.mark.parametrize("sent", [START, LATER])
@pytest.mark.parametrize("updated", ["", LATER.isoformat()])
def test_an_alert_edited_at_its_address_is_raised(town, sent, updated):
    town.lists(alert("1", block(severity="Minor")))
    assert not who(town.take(), "sms")
    rows = []
    for _ in range(12):
        town.lists(alert("1", block("Leave now", "Extreme"), sent=sent), updated=updated)
        rows += town.take()
    assert [said(row)[:17] for row in rows if row.contact == "canterbury"] == ["RAISED: Leave now"] * 2


def test_an_identifier_is_used_again_after_a_cancel_and_by_another_sender(town):
    town.lists(ONE)
    town.take()
    town.lists(ONE, alert("2", kind="Cancel", after="1", sent=LATER))
    town.expect("canterbury duty", "sms email", "CANCELLED")
    town.take()
    town.wait(days=3)
    town.lists(alert("1", block("Second flood"), sent=town.now), updated="2027")
    town.expect("canterbury", "sms email", "Second flood")
    town.take()
    town.lists(alert("1", block("Fire", ring=WELLINGTON), sender="fires@example.org", sent=town.now), name="fires")
    assert who(town.take(), "email") == {"duty", "wellington"}


def test_each_block_keeps_its_own_area(town):
    town.lists(
        alert(
            "1",
            block("Over", says="Go home.", more=CLEAR),
            block("Leave", ring=WELLINGTON),
            block("Puddles", "Minor", says="No action."),
        )
    )
    town.expect("wellington", "sms email", "Leave", "Go uphill")
    assert "Leave" not in town.expect("canterbury", "email", "Puddles").text
    assert {row.contact for row in town.take()} == {"duty"} and not any("Go home" in row.text for row in town.sent)


def test_an_all_clear_ends_it_only_where_it_says_and_repeats_no_old_advice(town):
    both = block(), block(ring=WELLINGTON)
    town.lists(alert("1", *both))
    town.take()
    town.lists(alert("2", block(more=CLEAR), both[1], kind="Update", after="1", sent=LATER), updated="2027")
    rows = town.take()
    assert [("CANCELLED" in said(r), "uphill" in said(r)) for r in rows if r.contact == "canterbury"] == [
        (True, False)
    ] * 2
    assert not any("CANCELLED" in said(row) or row.channel == "sms" for row in rows if row.contact == "wellington")


@pytest.mark.parametrize(
    ("update", "words"),
    [
        (block(severity="Extreme"), "RAISED"),
        (block(more="<responseType>Evacuate</responseType>"), "RAISED"),
        (block(says="Leave now."), "Leave now."),
    ],
    ids=["extreme", "evacuate", "another instruction"],
)
def test_a_severe_alert_that_asks_more_of_people_is_texted_again(town, update, words):
    town.lists(ONE)
    town.take()
    town.lists(alert("2", update, kind="Update", after="1", sent=LATER), updated="2027")
    town.expect("duty canterbury", "sms", words)
    assert "wording only" not in heard(town, "canterbury")


def test_a_cancels_advice_for_one_area_goes_to_no_other(town):
    town.lists(alert("1", block(), block(ring=WELLINGTON, says="Leave.")))
    town.take()
    town.lists(alert("2", block(says="Go home."), kind="Cancel", after="1", sent=LATER), updated="2027")
    town.expect("canterbury", "sms", "CANCELLED", "Go home.")
    assert "Go home" not in heard(town, "wellington")


@pytest.mark.parametrize("advice", ["Go uphill.", "Leave by the north road."], ids=["alike", "apart"])
def test_an_all_clear_for_one_town_leaves_its_neighbour_in_force(town, advice):
    def both(**how):
        return block(ring="", area="Christchurch", **how), block(ring="", area="Timaru", says=advice)

    town.lists(alert("1", *both()))
    town.take()
    town.lists(alert("2", *both(more=CLEAR, says="Go home."), kind="Update", after="1", sent=LATER), updated="2027")
    (sms,) = [row.text for row in town.take() if (row.contact, row.channel) == ("canterbury", "sms")]
    assert "All clear for Christchurch only" in sms or sms.startswith("CANCELLED: River warning: Christchurch.")


def test_two_hazards_in_one_alert_each_carry_on_from_their_own(town):
    wind = block("Gale", "Minor", event="Wind")
    town.lists(alert("1", block(), wind))
    town.take()
    town.lists(alert("2", block(more=CLEAR), wind, kind="Update", after="1", sent=LATER), updated="2027")
    told = heard(town, "canterbury")
    assert "CANCELLED: River warning" in told and "LOWERED" not in told and "CANCELLED: Gale" not in told


@pytest.mark.parametrize(
    "lone",
    [
        alert("2", block(more=CLEAR), kind="Update", after="0"),
        alert("2", kind="Ack", after="1"),
        alert("2", kind="Error", after="1"),
    ],
    ids=["all clear", "ack", "error"],
)
def test_what_changes_nothing(town, lone):
    town.lists(other := alert("1", block(ring=WELLINGTON)))
    town.take()
    for _ in range(3):
        town.lists(other, lone)
    town.silence()


def test_a_cancels_own_advice_is_passed_on(town):
    town.lists(ONE)
    town.take()
    town.lists(ONE, alert("2", block("Lifted", says="Boil water.", text="You may go home."), kind="Cancel", after="1"))
    town.expect("canterbury", "sms email", "CANCELLED", "You may go home", "Boil water")
    assert "uphill" not in heard(town, "duty")


@pytest.mark.parametrize(
    ("document", "present", "absent"),
    [
        (alert("1", block("Boil water - Red Beach", "Minor")), "Red Beach", "ACK"),
        (alert("1", block(ring="", area="Canterbury")), "River warning", "could not be read"),
        (alert("1", block(text="One&lt;br /&gt;Two")), "One\nTwo", "<br"),
        (f"<EDXLDistribution><contentObject>{ONE}</contentObject></EDXLDistribution>", "River warning", "read"),
        (
            ONE.replace("</alert>", '<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/></alert>'),
            "not be checked",
            "INVALID",
        ),
    ],
    ids=["Red Beach", "empty polygon", "html", "edxl", "signature"],
)
def test_documents_as_others_write_them(town, document, present, absent):
    town.lists(document)
    assert ("Red Beach" in document) == (not who(town.inbox, "sms"))
    told = heard(town, "canterbury")
    assert present in told and absent not in told


def test_a_polygon_overseas_is_no_groups(town):
    town.lists(alert("1", block(ring="-21,-175.4 -21,-175 -21.3,-175 -21,-175.4", text="On advice from Wellington.")))
    assert {row.contact for row in town.take()} == {"duty"}


def test_explain_reads_a_further_feeds_alert_as_when_it_is_polled(tmp_path):
    (tmp_path / "a.xml").write_text(ONE)
    line = json.loads(
        router("explain", "--json", tmp_path / "a.xml", "--site", write_site(tmp_path, {"sources": SOURCES})).stdout
    )
    assert (line["id"], line["product"], line["groups"]) == ("1", "cap-alert", ["canterbury"])
    assert parse_cap(ONE.encode(), agency="Rivers").id == "1"


def test_nemas_mobile_alerts(new_town, samples):
    source = {"mobile-alerts": {"format": "cap", "url": f"{FEEDS}/pwp", "agency": "NEMA"}}
    town = new_town(settings={"sources": source}, first_poll=False, start=datetime(2025, 7, 30, 4, 14, tzinfo=UTC))
    head, *entries = (
        (samples / "nema/atom-pwp-2025-08-01.xml")
        .read_text()
        .removesuffix("\n")
        .removesuffix("</feed>")
        .split("<entry>")
    )

    def lists(*listed):
        town.feeds.pages["/pwp"] = Response(200, f"{'<entry>'.join([head, *listed])}</feed>".encode())
        town.poll("mobile")

    lists(entries[0])
    town.expect("duty", "sms", "SENT TO PHONES", "all coasts", "National Emergency Management Agency")
    assert "North Cape" not in town.expect("wellington", "sms", "Masterton", "Kapiti").text
    town.expect("canterbury", "email", "Kaikōura, Hurunui, Christchurch")
    town.take()
    town.wait(minutes=92)
    lists(*entries[:2])
    town.expect("duty", "sms", "part of Canterbury", "Canterbury Civil Defence")
    town.take()
    lists(*entries[:2], entries[3].replace("2.405.405,2025-07-30T18:30:04", "2.403.403,2025-07-30T04:13:11"))
    assert "CANCELLED" not in said(town.expect("wellington", "email", "PHONE BROADCAST ENDED", "not an all-clear"))
    assert not who(town.take(), "sms")
