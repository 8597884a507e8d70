"""The console in a real browser."""

import re
from datetime import UTC, datetime

from playwright.async_api import async_playwright, expect

from router.duty import accounts
from router.exercise.documents import cap, quake
from router.store.tables import Account
from tests.conftest import need
from tests.rig.live import running

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PASSWORD = "a long password"
expect.set_options(timeout=30_000)


async def test_a_night_at_the_console(world, tmp_path):
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=need("chromium"), args=QUIET)
        page, complaints, fetched = await browser.new_page(), [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("request", lambda request: fetched.append(request.url))

        async def press(name):
            await page.get_by_role("button", name=name, exact=True).click()

        async with running(world, tmp_path) as live:
            account = Account(name="night", role="admin", password=accounts.hashed(PASSWORD))
            await live.office.at_desk(accounts.add, account)
            await page.goto(live.url)
            await page.get_by_label("Name").fill("night")
            await page.get_by_label("Password").fill(PASSWORD)
            await press("Sign in")
            await expect(page.get_by_text("No Group is being waited on")).to_be_visible()

            world.feeds.list_alerts(cap("1", datetime.now(UTC), "Strong Wind Warning - Red"))
            await expect(page.locator(".group", has_text="Canterbury").locator(".lane.red")).to_contain_text(
                "Warning - Red"
            )
            await expect(page.locator(".waiting")).to_contain_text("+13035550103")
            await expect(page.locator(".area.a3")).to_have_count(1)
            await press("Acknowledge for Canterbury")
            await expect(page.get_by_role("status")).to_have_text("Acknowledged for Canterbury.")
            await expect(page.locator(".waiting")).not_to_contain_text("+13035550103")

            await page.goto(f"{live.url}/rules/canterbury")
            await page.get_by_label("The rules as text").fill("# Agreed in March")
            await page.get_by_text("Add a rule").click()
            await page.get_by_label("Name", exact=True).fill("city-too")
            await page.get_by_label("Why").fill("The city asked.")
            for choice in ("severe-weather-warning", "Christchurch City", "voice"):
                await page.get_by_label(choice, exact=True).check()
            await press("Add and preview")
            await expect(page.locator("#preview")).to_contain_text("Christchurch City, by voice: gains 1")
            await press("Save")
            await expect(page.get_by_role("status")).to_contain_text("in force now")
            saved = tmp_path / "rules/groups/canterbury.toml"
            assert saved.read_text().startswith("# Agreed in March\n") and "city-too" in saved.read_text()

            await press("Undo")
            await expect(page.locator("#preview")).to_contain_text("loses 1")
            await press("Save")
            await expect(page.get_by_role("status")).to_contain_text("in force now")
            assert saved.read_text().strip() == ""

            await page.goto(live.url)
            assert complaints == [] and all(url.startswith(live.url) for url in fetched)
        await expect(page.get_by_role("alert")).to_contain_text("NO CONTACT WITH THE SERVER")
        await browser.close()


async def test_two_presses_each_on_a_phone_and_zones_on_the_map(world, tmp_path):
    settings = world.settings()
    settings["web"]["public_url"] = f"http://{settings['web']['listen']}"
    async with async_playwright() as playwright, running(world, tmp_path, settings) as live:
        browser = await playwright.chromium.launch(executable_path=need("chromium"), args=QUIET)

        async def phone(contact, role):
            account = Account(name=contact, role=role, contact=contact, password="")
            await live.office.at_desk(accounts.add, account)
            page = await browser.new_page(viewport={"width": 390, "height": 800})
            await page.goto(f"{live.url}/once/{await live.office.at_desk(accounts.grant, contact, 'once')}")
            return page

        async def follows_the_link(page, contact):
            link = re.search(r"/national/\d+", (await live.gets(contact, "sms", "/national/")).text)[0]
            await page.goto(live.url + link)

        officer, controller = await phone("duty", "duty-officer"), await phone("controller", "controller")
        world.feeds.add_quake(quake("a", datetime.now(UTC), 4, 7.3, place=(179.0, -38.5)))
        await follows_the_link(officer, "duty")
        await expect(officer.get_by_text("nothing has been issued on it")).to_be_visible()
        await officer.get_by_role("button", name="Submit to the controllers").click()
        await follows_the_link(controller, "controller")
        await controller.get_by_role("button", name="Authorise").click()
        await live.gets("canterbury", "sms", "Earthquake Being Assessed #1")

        await officer.goto(f"{live.url}/national")
        await officer.get_by_label("Type").select_option("tsunami-threat")
        await officer.get_by_role("button", name="Draft it").click()
        await officer.get_by_label("Every coast: None").click()
        await officer.locator('[data-zone="TS10"]').dispatch_event("click")
        await expect(officer.get_by_role("button", name="Save your changes first")).to_be_disabled()
        await officer.get_by_role("button", name="Save, and read it again").click()
        await expect(officer.locator(".card")).to_contain_text("Land and marine threat: Gisborne North (TS10).")
        assert await officer.evaluate("document.documentElement.scrollWidth") <= 390
        await browser.close()
