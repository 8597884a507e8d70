"""Events with many turns, where every message and the state after each turn is held to tests/stories."""

from datetime import timedelta

import pytest

from router.exercise.documents import WELLINGTON, cap, ptwc, quake
from router.exercise.server import Response
from router.issuing import authorising
from router.national import drafts, starting, zoning
from router.status import overview
from tests.rig.drafting import authorise, submitted
from tests.rig.eruptions import ASH, bulletin, level
from tests.rig.gales import HOUR, NORTH, ORANGE, RED, SOUTH, WATCH
from tests.rig.outlook_pages import PAGE
from tests.rig.story import Story
from tests.rig.town import FEEDS, FEW, START
from tests.rig.tsunami import OFF_EAST_CAPE, ptwc_says, zones


@pytest.fixture
def story(town, request):
    with Story(town, request.node.name.removeprefix("test_")) as told:
        yield told


def answer(town):
    """So that the next turn is not lost among reminders."""
    for code in {ask.code for ask in town.look(overview.unanswered)}:
        town.says(100, f"ack {code}")
    town.take()
    for need in town.needs():
        if need["chased"]:
            town.says(100, f"/read {need['id']}")


def put_out(town, number):
    """A draft that is already there."""
    town.do(lambda desk: authorising.submit(desk, drafts.get(desk, number), "duty"))
    town.take()
    authorise(town, town.look(drafts.get, number))


def issue(town, kind, **options):
    draft = submitted(town, kind, **options)
    town.take()
    authorise(town, draft)


def drafted(town, kind):
    return next(draft.id for draft in town.look(drafts.pending) if draft.type == kind)


def test_a_distant_tsunami_that_grows(town, story):
    ptwc_says(town, 1, says="A FORECAST HAS NOT YET BEEN COMPUTED")
    story("PTWC's first message, with no forecast")
    put_out(town, 1)
    story("The holding message is issued")
    answer(town)
    town.wait(minutes=5)
    ptwc_says(town, 2, band="0.3 TO 1", arrival=START + 12 * HOUR)
    story("0.3 to 1 m is forecast")
    answer(town)
    town.wait(minutes=10)
    story("Its draft is left")
    number = drafted(town, "strong-currents")
    town.do(lambda desk: zoning.set_zones(desk, drafts.get(desk, number), "duty", zones(town, marine="Canterbury")))
    put_out(town, number)
    story("It is issued for Canterbury")
    answer(town)
    ptwc_says(town, 3, band="0.3 TO 1", arrival=START + 11 * HOUR)
    story("The same forecast, an hour sooner")
    answer(town)
    town.wait(minutes=6)
    ptwc_says(town, 4, 8.8, band="1 TO 3", arrival=START + 11 * HOUR)
    story("1 to 3 m is forecast")
    answer(town)
    town.wait(minutes=5)
    story("Its draft is left")
    issue(town, "tsunami-threat", zones=zones(town, "Canterbury", "Wellington"))
    story("A warning is written by hand")
    answer(town)
    town.wait(minutes=6)
    ptwc_says(town, 5, 8.8, headline="FINAL TSUNAMI THREAT MESSAGE")
    story("PTWC's final message")
    issue(town, "strong-currents", zones=zones(town, marine="Canterbury"))
    story("Canterbury is lowered, and Wellington lifted")
    answer(town)
    issue(town, "advisory-cancellation", hazard="Tsunami")
    story("It is cancelled")
    town.wait(hours=4)
    story("Four hours pass")


def test_a_local_quake_during_a_distant_tsunami(town, story):
    issue(town, "tsunami-threat", zones=zones(town, "Canterbury"), onset=START + 2 * HOUR)
    answer(town)
    town.geonet_lists(quake("a", town.now, 4, 7.3, place=OFF_EAST_CAPE, locality="off East Cape"))
    story("Under a warning for Canterbury, a quake off East Cape")
    put_out(town, drafted(town, "earthquake-being-assessed"))
    story("Its holding message is issued")
    answer(town)
    town.wait(minutes=3)
    ptwc_says(town, 1, 7.3, place=OFF_EAST_CAPE, says="HAZARDOUS TSUNAMI WAVES ARE POSSIBLE WITHIN 300 KM")
    story("PTWC gives only a distance")
    answer(town)
    town.geonet_lists(quake("a", START, 4, 7.3, place=OFF_EAST_CAPE, locality="off East Cape", quality="deleted"))
    story("GeoNet deletes the quake")


def test_two_tsunami_drafts_side_by_side(town, story):
    def start(kind, **options):
        return town.do(starting.start, kind, "duty", **options).id

    first = start("strong-currents", zones=zones(town, marine="Canterbury"))
    second = submitted(town, "tsunami-threat", zones=zones(town, "Wellington")).id
    start("strong-currents", zones=zones(town, marine="Otago"))
    start("no-tsunami-threat")
    story("Four drafts, one of them submitted")
    put_out(town, first)
    story("The advisory for Canterbury is issued")
    answer(town)
    put_out(town, second)
    story("The warning for Wellington is issued")
    answer(town)
    issue(town, "tsunami-threat", zones=zones(town, "Canterbury", "Wellington"))
    story("The two Groups change places")
    answer(town)
    issue(town, "tsunami-threat")
    story("It is for every coast")


def test_ptwc_on_a_volcano_and_on_lesser_quakes(town, story):
    def says(event, number, *given, ago=0, **how):
        issued = town.now - timedelta(minutes=ago)
        town.feeds.add_tsunami(ptwc(number, issued, issued - HOUR, *given, **how), number, event)
        town.poll("ptwc")

    says("26000001", 1, 6.8, headline="TSUNAMI INFORMATION STATEMENT", says="THERE IS NO TSUNAMI THREAT")
    story("An information statement")
    town.wait(hours=3)
    says("26000002", 1, 7.6, place=(150.0, 45.0), band="LESS THAN 0.3")
    story("Three hours later, a threat to others")
    answer(town)
    volcano = {"place": (-175.4, -20.5), "says": "A VOLCANIC ERUPTION HAS OCCURRED", "location": "TONGA"}
    town.wait(minutes=1)
    says("26000003", 1, None, **volcano)
    story("An eruption")
    answer(town)
    town.wait(minutes=4)
    gauges = [
        ("NUKUALOFA TO", (-175.2, -21.1), 1.2),
        ("NAPIER NZ", (176.9, -39.5), 0.1),
        ("LYTTELTON NZ", (172.7, -43.6), 0.5),
    ]
    says("26000004", 2, None, **volcano | {"place": (-170.0, -10.0)}, gauges=gauges)
    story("Under another number and position, it is on our gauges")


def test_a_flood_message_that_names_groups(town, story):
    for kind, groups, what in (
        ("potential-threat", ["canterbury"], "An advisory for Canterbury"),
        ("threat", ["canterbury"], "It becomes a warning"),
        ("threat", ["wellington", "canterbury"], "Wellington is added"),
        ("threat", ["wellington"], "Canterbury is left out"),
    ):
        issue(town, kind, hazard="Flood", details="Rivers are rising. Roads are shut.", groups=groups)
        story(what)
        answer(town)
    town.wait(hours=12)
    story("Twelve hours pass")
    issue(town, "warning-cancellation", hazard="Flood")
    story("It is cancelled")


def test_a_quake_that_is_revised_and_reported_on(town, story):
    def lists(name, at, mmi, magnitude, **how):
        town.geonet_lists(quake(name, at, mmi, magnitude, **how))
        town.keeps_saying("geonet-quakes")

    for mmi, magnitude, what in ((3, 2.5, "Weakly felt"), (4, 3.0, "Lightly felt"), (5, 3.6, "Moderate")):
        lists("a", START, mmi, magnitude, quality="preliminary")
        story(what)
        answer(town)
    lists("a", START, 7, 5.8)
    story("Severe, and reviewed")
    town.texts("canterbury", f"ACK {town.code('canterbury')} minor, some chimneys")
    story("Canterbury reports minor damage")
    answer(town)
    lists("b", town.now, 6, 4.6, locality="an aftershock")
    story("An aftershock")
    town.texts("city", "DAMAGE significant, a bridge is down")
    story("The city reports significant damage")
    answer(town)
    lists("a", START, 5, 3.6)
    story("The first is revised down")
    town.wait(hours=4)
    story("Four hours pass")


def test_a_quake_that_is_deleted_after_its_advisory(town, story):
    town.geonet_lists(quake("a", START, 7, 5.8))
    answer(town)
    town.texts("canterbury", f"ACK {town.code('canterbury')} significant")
    story("Canterbury reports significant damage")
    put_out(town, drafted(town, "earthquake"))
    answer(town)
    town.geonet_lists(quake("a", START, 7, 5.8, quality="deleted"))
    story("After the advisory is issued, GeoNet deletes the quake")


def test_a_gale_that_splits_and_lapses(town, story):
    def lists(*alerts, polls=1):
        for _ in range(polls):
            town.wait(minutes=1)
            town.metservice_lists(*alerts)

    other = cap("w", START, ORANGE, area="Wellington", polygons=[WELLINGTON])
    lists(cap("1", START, WATCH, hours=20), other)
    story("A Watch for Canterbury, and an Orange for Wellington")
    answer(town)
    lists(cap("2", town.now, ORANGE, replaces=["1"], hours=20), other)
    story("Canterbury's becomes an Orange")
    answer(town)
    north, south = cap("3", town.now, RED, replaces=["2"], **NORTH), cap("4", town.now, ORANGE, replaces=["2"], **SOUTH)
    lists(north, south, other)
    story("Its north becomes a Red")
    town.acknowledges("duty")
    town.wait(minutes=11)
    story("Canterbury is silent")
    lists(south, other, polls=2)
    story("The Red leaves the feed")
    town.wait(minutes=30)
    lists(north, south, other)
    story("Half an hour later it is back")
    town.wait(minutes=10)
    story("Its chase goes on from where it was")
    answer(town)
    lists(whole := cap("5", town.now, RED, replaces=["3", "4"], hours=3, text="Gusts of 180 km/h."), other)
    story("One Red for both, stronger and shorter")
    answer(town)
    lists(whole, cap("x", town.now, ORANGE, replaces=["w"], kind="Cancel", area="Wellington", polygons=[WELLINGTON]))
    story("Wellington's is cancelled")
    lists(cap("6", town.now, ORANGE, replaces=["5"], hours=3, **SOUTH), polls=2)
    story("Only an Orange is left, in the south")
    town.wait(hours=4)
    lists(polls=2)
    story("It expires")


def test_thunderstorms_that_persist(town, story):
    for number in range(5):
        town.metservice_lists(cap(str(number), town.now, "Severe Thunderstorm Warning", hours=1, text="Hail."))
        story("A warning for an hour")
        answer(town)
        town.wait(minutes=45)


class TestOtherFeeds:
    @pytest.fixture
    def town(self, new_town):
        sources = {"ash": {"url": f"{FEEDS}/ash"}, "severe-weather-outlook": {"url": f"{FEEDS}/page"}}
        town = new_town(contacts=FEW, first_poll=False, settings={"sources": sources})
        town.feeds.pages["/page"] = Response(200, PAGE.format(thursday="There is minimal risk.").encode())
        town.poll()
        return town

    def test_an_eruption_and_its_ash(self, town, story):
        def advisory(cloud="NO VA EXP", ago=0):
            town.wait(minutes=10)
            at = town.now - timedelta(minutes=ago)
            text = ASH.format(at=at, name="RUAPEHU", position="S3917 E17534", cloud=cloud)
            town.feeds.pages["/ash"] = Response(200, text.encode())
            town.poll("ash")

        bulletin(town, "Ruapehu: heightened unrest", 2, at=START - HOUR)
        story("A bulletin from before the router started gives level 2")
        level(town, "ruapehu", 4)
        story("The list gives 4")
        answer(town)
        bulletin(town, "Ruapehu: unrest continues", 2, at=START - HOUR / 2)
        story("An older bulletin comes late")
        south = "S4300 E17100 - S4300\n  E17300 - S4400 E17300 - S4400 E17100"
        advisory(f"SFC/FL200 {south}")
        story("Ash over Canterbury")
        advisory(f"SFC/FL350 {south}")
        story("Higher")
        advisory(ago=15)
        story("An older advisory comes late")
        advisory()
        story("No ash is expected")
        town.feeds.levels["ruapehu"] = 2
        town.keeps_saying("levels")
        story("The list gives 2")

    def test_an_outlook_that_changes(self, town, story):
        for text in (
            "There is low confidence of heavy rain in Canterbury.",
            "There is high confidence of heavy rain in Canterbury, and moderate confidence in Wellington.",
            "There is moderate confidence of heavy rain in Wellington.",
            "In Wellington there is moderate confidence of heavy rain.",
        ):
            town.feeds.pages["/page"] = Response(200, PAGE.format(thursday=text).encode())
            town.poll("outlook")
            story(text)
