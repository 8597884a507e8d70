"""The board: what it says, and how it stands up in a browser at the October storm's peak."""

import asyncio
import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from axe_playwright_python.async_playwright import Axe
from lxml import html
from playwright.async_api import expect

from router.exercise.documents import cap, ptwc, quake
from router.exercise.server import Response
from router.status import overview
from router.web.timechart import ticks
from tests.rig.board import at_the_peak, browsing, with_console
from tests.rig.console import visitor
from tests.rig.town import FEEDS, START
from tests.rig.web_site import MARKUP, SETTINGS

RED = "Strong Wind Warning - Red"


@pytest.fixture
def peak(new_town, samples):
    return at_the_peak(new_town, samples)


@pytest.fixture
def town(new_town):
    return with_console(new_town(settings=SETTINGS))


def shown(town, path, key="", kind=""):
    """The words of each element of a class, within the element that has this key."""
    town.take()
    page = html.fromstring(town.client.get(path).text)
    for drawing in page.xpath("//svg"):
        drawing.drop_tree()
    parts = page.xpath("//*[@data-key=$key]", key=key) if key else [page]
    return [" ".join(each.text_content().split()) for part in parts for each in part.find_class(kind)]


def test_tomorrows_red_does_not_look_current(town):
    town.metservice_lists(cap("1", START, RED, onset=START + timedelta(hours=18), hours=9))
    assert shown(town, "/", "Canterbury", "later") == [f"{RED} Wed 04:00-13:00"]
    assert 'x="25.0%" width="12.5%"' in town.client.get("/").text
    assert shown(town, "/groups/canterbury", kind="later") == [f"{RED} Wed 04:00-13:00"]
    assert RED not in town.client.get("/groups/wellington").text
    assert town.client.get("/groups/atlantis").status_code == 404
    town.clock.at += timedelta(hours=11)
    town.client = visitor(town, "viewer")
    town.clock.at += timedelta(hours=8)
    assert shown(town, "/", "Canterbury", "begun") == [f"{RED} NOW to Wed 13:00"]


def test_ticks_follow_the_local_clock_when_it_changes():
    found = ticks(datetime(2027, 4, 2, 23, tzinfo=UTC), ZoneInfo("Pacific/Auckland"))
    sunday, monday, _ = (tick for tick in found if tick.day)
    assert (sunday.day, round((monday.x - sunday.x) * 0.72)) == ("Sun 4", 25)


def test_the_countdown_is_to_the_next_step(town):
    town.metservice_lists(cap("1", START, RED))
    town.take()
    [first] = shown(town, "/", town.code("canterbury"), "countdown")
    town.wait(minutes=11)
    [second] = shown(town, "/", town.code("canterbury"), "countdown")
    assert (first, second) == ("In 10:00: Reminder", "In 9:00: Call")
    town.wait(hours=2)
    assert shown(town, "/", town.code("canterbury"), "countdown") == ["OVERDUE No more chasing"]
    assert any("metservice not being polled" in tiles for tiles in shown(town, "/", kind="tiles"))


def test_nothing_in_force_is_missing(town):
    town.metservice_lists(cap("1", START, area=MARKUP, polygons=()), cap("2", START, RED, status="Exercise"))
    town.take()
    town.feeds.add_tsunami(ptwc(1, START, START), 1)
    town.poll("ptwc")
    town.take()
    town.geonet_lists(quake("q", START, 7))
    town.take()
    town.says(100, f"/damage Canterbury significant {MARKUP}")
    assert MARKUP in shown(town, "/", "No Group", "lane")[0]
    assert "tsunami" in shown(town, "/", "National", "lane")[0].lower()
    assert shown(town, "/", "Drills", "lane")[0].startswith("EXERCISE")
    assert "M6.3" in shown(town, "/", "Canterbury", "event")[0]
    needs = shown(town, "/", kind="need")
    assert needs[0].startswith("✕ SIGNIFICANT DAMAGE: ") and f"significant {MARKUP}" in needs[0]
    assert {each.partition(":")[0] for each in needs[1:]} == {"Draft to submit", "Place it"}
    assert "<script>alert" not in town.client.get("/").text + town.client.get("/groups/canterbury").text


def test_an_outlook_has_days_and_no_bar(new_town):
    source = {"sources": {"thunderstorm-outlook": {"url": f"{FEEDS}/outlook"}}}
    town = with_console(new_town(settings=SETTINGS | source))
    for text in ("No thunderstorms.", "Wednesday: There is a high risk of thunderstorms about Canterbury."):
        town.take()
        town.feeds.pages["/outlook"] = Response(200, json.dumps({"outlooks": [{"text": text}]}).encode())
        town.poll("outlook")
    assert shown(town, "/", "Canterbury", "outlook") == ["Outlook: Wed thunderstorms high"]
    assert shown(town, "/", "Canterbury", "lane") == ["No warnings"]


async def size_of(page):
    return await page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]")


async def accessible(page):
    for scheme in ("light", "dark"):
        await page.emulate_media(color_scheme=scheme)
        results = await Axe().run(page)
        assert not results.violations_count, results.generate_report()


async def test_the_peak_fits_a_wall_and_a_phone(peak):
    async with browsing(peak) as page:
        await expect(page.locator(".active li", has_not_text="Volcanic")).to_have_count(25)
        await expect(page.locator(".group")).to_have_count(16)
        chased = {ask.code for ask in peak.look(overview.unanswered) if ask.role in ("duty-officer", "cdem-group")}
        assert await page.locator(".ask").count() == len(chased) >= 5
        assert await size_of(page) == [1920, 1080]
        await accessible(page)

        await page.set_viewport_size({"width": 390, "height": 844})
        assert (await size_of(page))[0] == 390
        needs, hours = [await page.locator(part).bounding_box() for part in (".waiting", ".hours")]
        assert needs["y"] < 150 and needs["y"] + needs["height"] <= hours["y"]
        await accessible(page)

        await page.get_by_role("link", name="Canterbury", exact=True).click()
        await expect(page.locator(".group")).to_have_count(1)
        await expect(page.locator(".lane.red")).to_contain_text(RED)
        assert (await size_of(page))[0] == 390
        await accessible(page)


async def test_the_keyboard_keeps_its_place_through_a_refresh(peak):
    async def tab_to(target):
        for _ in range(120):
            await page.keyboard.press("Tab")
            if await target.evaluate("each => each === document.activeElement"):
                return
        pytest.fail("the keyboard cannot reach it")

    async def answers_elsewhere(contact):
        rows = await page.locator(".ask").count()
        await asyncio.to_thread(peak.acknowledges, contact)
        peak.take()
        await expect(page.locator(".ask")).to_have_count(rows - 1)

    def button(group):
        return page.get_by_role("button", name=f"Acknowledge for {group}").first

    async with browsing(peak) as page:
        await page.locator("summary").press("Enter")
        await page.locator(".brand").focus()
        await tab_to(button("Marlborough"))
        await answers_elsewhere("wellington")
        await expect(button("Marlborough")).to_be_focused()
        await expect(page.locator(".active li").first).to_be_visible()

        await answers_elsewhere("marlborough")
        await expect(page.locator(".waiting")).to_be_focused()  # and not the next Group's button
        await tab_to(button("Canterbury"))
        await page.keyboard.press("Enter")
        await expect(page.get_by_role("status")).to_contain_text("Acknowledged for Canterbury")
