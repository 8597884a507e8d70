"""The console in a real browser."""

import json
import re
from datetime import UTC, datetime, timedelta

from playwright.async_api import async_playwright, expect

from router.accounts import accounts
from router.exercise.documents import cap, quake
from router.geography import shapes
from router.store.tables import Account
from tests.conftest import need
from tests.rig.chromium import QUIET
from tests.rig.live import running
from tests.rig.town import FEW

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


async def test_a_groups_editor_needs_no_toml_and_no_coordinates(world, tmp_path):
    contacts = (
        f"{FEW}otago,Otago Duty,cdem-group,otago,otago@example.org,+12025550107,+13035550107,\n"
        "dcc,Dunedin City Council,territorial-authority,otago,dcc@example.org,+12025550108,+13035550108,\n"
    )
    async with async_playwright() as playwright, running(world, tmp_path, contacts=contacts) as live:
        browser = await playwright.chromium.launch(executable_path=need("chromium"), args=QUIET)
        page, complaints = await browser.new_page(), []
        page.on("console", lambda message: complaints.append(message.text))
        account = Account(name="manager", role="group-editor", group="otago", password=accounts.hashed(PASSWORD))
        await live.office.at_desk(accounts.add, account)

        async def press(name, within=page):
            await within.get_by_role("button", name=name, exact=True).click()

        async def fill(within=page, **fields):
            for label, value in fields.items():
                await within.get_by_label(label.replace("_", " "), exact=True).fill(value)

        async def save(*words):
            for each in words:
                await expect(page.locator("#preview")).to_contain_text(each)
            await press("Save")
            await expect(page.get_by_role("status")).to_contain_text("in force now")

        await page.goto(f"{live.url}/contacts/edit")
        await fill(Name="manager", Password=PASSWORD)
        await press("Sign in")

        await fill(Name="Night Manager", Email="night@example.org", SMS="+12025550109", Duty_phone="+13035550109")
        await page.get_by_label("Role").select_option(label="Group duty manager")
        await press("Save")
        await page.get_by_role("link", name="Dunedin City Council").click()
        await page.get_by_label("Dunedin City", exact=True).check()
        await press("Save")

        await page.get_by_role("link", name="Roster").click()
        await page.get_by_label("Turn 1").select_option(label="Otago Duty")
        await page.get_by_label("Turn 2").select_option(label="Night Manager")
        await fill(First_handover=f"{datetime.now(UTC) - timedelta(days=1):%Y-%m-%dT08:00}")
        await press("Save the roster")
        await expect(page.locator("#on-duty b")).to_have_text("Otago Duty")
        await page.locator("[aria-current=date] a").last.click()
        await page.get_by_label("Who takes it").select_option(label="Night Manager")
        await press("Save the swap")
        await expect(page.locator("#on-duty b")).to_have_text("Night Manager")

        await page.get_by_role("link", name="Rules").first.click()
        await expect(page.locator(".sentences")).to_contain_text("Red Severe Weather Warning when it is new or raised")
        rule = page.locator("#add-rule")
        await rule.get_by_text("Add a rule").click()
        for choice in ("Severe Weather Warning", "Orange", "Rain", "The duty manager on shift"):
            await rule.get_by_label(choice, exact=True).check()
        await fill(rule, From="22:00", Until="07:00")
        await press("Preview the rule", rule)
        await expect(page.get_by_role("alert")).to_have_text("Choose how to tell them.")
        await rule.get_by_label("Phone", exact=True).check()
        await press("Preview the rule", rule)
        await save("Orange Severe Weather Warning for rain, from 22:00 to 07:00", "tell the duty manager by phone")

        await page.locator("#routine").get_by_label("Road Snowfall Warning").select_option(label="In the digest")
        await press("Preview these choices")
        await save("Road Snowfall Warning waits for the digest at 07:00")

        ring = [[170.1, -45.9], [170.4, -45.9], [170.3, -45.6], [170.1, -45.9]]
        catchment = json.dumps({"type": "Polygon", "coordinates": [ring]}).encode()
        await page.get_by_label("GeoJSON").set_input_files(
            {"name": "t.geojson", "mimeType": "text/plain", "buffer": catchment}
        )
        await page.get_by_label("Area's name").fill("Taieri")
        await press("Preview the area")
        await expect(page.locator(".own-area")).to_have_count(1)
        await save('The area "Taieri"')

        await page.locator("#drawing").scroll_into_view_if_needed()
        for town in ("Queenstown", "Wānaka", "Alexandra"):
            await page.locator(".town", has_text=town).locator("circle").click(force=True)
        await page.get_by_label("Area's name").fill("Lakes")
        await press("Preview the area")
        await save('The area "Lakes"')
        assert live.office.book.regions["otago"].areas["Lakes"].contains(shapes.spot((169.1, -45.0)))
        await press("Undo")
        await save('Removes: The area "Lakes"')

        book = live.office.book
        assert list(book.regions["otago"].areas) == ["Taieri"] and book.contacts["dcc"].districts == ("dunedin",)
        assert [each for each in complaints if "400" not in each] == []
        await browser.close()
