"""The console in a real browser."""

from datetime import UTC, datetime

from playwright.async_api import async_playwright, expect

from router.duty import accounts
from router.exercise.documents import cap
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
