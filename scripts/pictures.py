"""Takes the manual's pictures again: `.venv/bin/pytest scripts/pictures.py`. Needs Chromium and the captures."""

import asyncio
from datetime import timedelta
from pathlib import Path

import pytest
from PIL import Image
from playwright.async_api import Page

from router.exercise.documents import quake
from router.status import overview
from tests.conftest import database, new_town, samples  # noqa: F401
from tests.rig.board import at_the_peak, browsing
from tests.rig.console import visitor
from tests.rig.town import Town

PICTURES = Path(__file__).parents[1] / "docs/pictures"
DEPUTY = "canterbury-deputy,Canterbury Deputy,cdem-group,canterbury,deputy@example.org,+12025550160,+13035550160,,,,,\n"


@pytest.fixture
def peak(new_town, samples):  # noqa: F811
    return at_the_peak(new_town, samples)


async def take(page: Page, name: str, path: str, width: int, height: int) -> None:
    await page.set_viewport_size({"width": width, "height": height})
    if path:
        await page.goto(path)
    await page.screenshot(path=PICTURES / f"{name}.png")
    Image.open(PICTURES / f"{name}.png").quantize().save(PICTURES / f"{name}.png", optimize=True)


async def test_the_duty_officers(peak: Town) -> None:
    async with browsing(peak) as page:
        await page.emulate_media(color_scheme="dark")
        await take(page, "board", "/", 1920, 1080)
        await take(page, "phone-board", "/", 390, 760)
        where = {"place": (179.8, -37.4), "locality": "135 km east of Te Araroa"}
        offshore = quake("a", peak.now - timedelta(minutes=3), 4, 7.3, **where)
        await asyncio.to_thread(peak.geonet_lists, offshore)
        peak.take()
        await take(page, "phone-draft", "/national/1", 390, 760)


async def test_a_groups(peak: Town) -> None:
    for ask in peak.look(overview.unanswered):
        if ask.contact != "christchurch-city":
            await asyncio.to_thread(peak.texts, ask.contact, f"ACK {ask.code} ready")
            peak.take()
    peak.edit("contacts.csv", (peak.folder / "contacts.csv").read_text() + DEPUTY)
    peak.take()
    peak.client = visitor(peak, "group-editor")
    async with browsing(peak) as page:
        await take(page, "my-group", "/groups/canterbury", 1200, 760)
        await page.goto("/rosters/canterbury")
        await page.get_by_label("Turn 1").select_option(label="Canterbury CDEM Group")
        await page.get_by_label("Turn 2").select_option(label="Canterbury Deputy")
        await page.get_by_label("First handover").fill("2025-10-20T08:00")
        await page.get_by_role("button", name="Save the roster").click()
        await take(page, "roster", "/rosters/canterbury", 1200, 700)
        await page.goto("/rules/canterbury")
        rule = page.locator("#add-rule")
        await rule.get_by_text("Add a rule").click()
        for choice in ("Severe Weather Warning", "Orange", "Rain", "The duty manager on shift", "Phone"):
            await rule.get_by_label(choice, exact=True).check()
        await rule.get_by_label("From", exact=True).fill("22:00")
        await rule.get_by_label("Until", exact=True).fill("07:00")
        await rule.evaluate("each => each.scrollIntoView()")
        await take(page, "rule", "", 1200, 900)
        peak.take()
