"""The national pages in a real browser, on a phone and at a desk."""

import pytest
from axe_playwright_python.async_playwright import Axe
from playwright.async_api import async_playwright, expect

from router.accounts import accounts
from router.store.tables import Account
from tests.conftest import need
from tests.rig.chromium import QUIET
from tests.rig.live import running


@pytest.mark.parametrize("width", [390, 1280])
async def test_a_warning_from_its_draft_to_its_mobile_alert(world, tmp_path, width):
    async with async_playwright() as playwright, running(world, tmp_path) as live:
        browser = await playwright.chromium.launch(executable_path=need("chromium"), args=QUIET)
        complaints = []

        async def signed_in(contact, role):
            await live.office.at_desk(accounts.add, Account(name=contact, role=role, contact=contact, password=""))
            page = await browser.new_page(
                viewport={"width": width, "height": 800}, permissions=["clipboard-read", "clipboard-write"]
            )
            page.on("pageerror", lambda error: complaints.append(str(error)))
            await page.goto(f"{live.url}/once/{await live.office.at_desk(accounts.grant, contact, 'once')}")
            return page

        async def look_at(page, name):
            await page.wait_for_load_state()
            await page.screenshot(path=tmp_path / f"{name}-{width}.png", full_page=True)
            results = await Axe().run(page)
            assert not results.violations_count, results.generate_report()
            assert await page.evaluate("document.documentElement.scrollWidth") <= width

        officer = await signed_in("duty", "duty-officer")
        await officer.goto(f"{live.url}/national")
        await officer.get_by_label("Type").select_option("tsunami-threat")
        await officer.get_by_role("button", name="Draft it").click()
        await officer.wait_for_url("**/national/1")
        await officer.get_by_role("button", name="Save, and read it again").click()
        await expect(officer.get_by_role("status")).to_contain_text("nothing new to save")
        await officer.locator("[name=text]").fill("x" * 5000)
        await expect(officer.locator("#length")).to_contain_text("TOO LONG")
        await officer.locator("[name=text]").fill("Waves are coming.")
        await expect(officer.locator("#length")).to_contain_text("17 of the")
        await officer.get_by_role("button", name="Save, and read it again").click()
        await expect(officer.get_by_role("status")).to_have_text("Saved.")
        await look_at(officer, "draft")
        await officer.get_by_role("button", name="Submit to the controllers").click()
        await expect(officer.get_by_role("status")).to_contain_text("with the controllers")

        controller = await signed_in("controller", "controller")
        await controller.goto(f"{live.url}/national/1")
        await look_at(controller, "submitted")
        await controller.get_by_role("button", name="Authorise").click()
        await controller.get_by_role("button", name="Update").click()
        await controller.wait_for_url("**/national/2")
        await officer.goto(f"{live.url}/national")
        await look_at(officer, "list")
        await officer.goto(f"{live.url}/national/1")
        await look_at(officer, "issued")
        await officer.get_by_role("link", name="Emergency Mobile Alert").click()
        await officer.locator("[data-copies=text-1]").click()
        await expect(officer.locator("[data-copies=text-1]")).to_have_text("Copied")
        assert await officer.evaluate("navigator.clipboard.readText()") == await officer.input_value("#text-1")
        await look_at(officer, "mobile-alert")
        assert not complaints
        await browser.close()
