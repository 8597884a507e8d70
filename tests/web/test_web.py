"""Every route, as a stranger and as each role."""

import base64
import hmac
import html
import io
import re
from datetime import timedelta

import pytest
from lxml import etree
from openpyxl import load_workbook

from router import limits
from router.accounts import accounts
from router.exercise.documents import cap, quake
from router.exercise.server import Response
from router.outbox.render import Renderer
from router.service.health import Vitals
from router.status import overview
from router.store.tables import Account
from router.web.server import PARTS, make_app
from tests.rig.console import hidden, visitor
from tests.rig.drafting import issue
from tests.rig.group_rules import OWN, WATCH_BY_SMS
from tests.rig.town import FEEDS, FEW, START, who
from tests.rig.web_site import MARKUP, PUBLIC_URL, SETTINGS, TOKEN


@pytest.fixture
def town(new_town):
    town = new_town(contacts=FEW.replace("Canterbury,", f"{MARKUP},"), settings=SETTINGS)
    town.metservice_lists(cap("1", START, "Strong Wind Warning - Red", area=MARKUP, text=MARKUP))
    town.take()
    town.incident = town.look(overview.search, "wind")[0].id
    town.app = make_app(town.office, Vitals())
    return town


ALL, DESK = set(accounts.ROLES), {"duty-officer", "controller", "admin"}
EDITORS, DRAFTERS = {"group-editor", "admin"}, {"duty-officer", "controller"}
OPEN = {
    "GET /healthz",
    "GET /readyz",
    "GET /metrics",
    "GET /login",
    "GET /cap/atom",
    "GET /cap/alerts/{number}",
    "GET /cap/messages/{number}",
    "GET /a/{token}",
    "POST /a/{token}",
}
BY_SECRET = {"POST /login", "GET /once/{secret}"}
ALLOWED = {
    **dict.fromkeys(
        [
            "POST /deliveries/{number}/resend",
            "POST /api/acknowledgements/{code}",
        ],
        DESK,
    ),
    **dict.fromkeys(["POST /incidents/{number}/place", "POST /incidents/{number}/all"], DESK),
    **dict.fromkeys(
        ["GET /contacts/edit", "POST /contacts/edit", "POST /contacts/import", "POST /contacts/restore"], EDITORS
    ),
    **dict.fromkeys(["POST /national", "POST /national/{number}"], DRAFTERS),
    **dict.fromkeys([f"POST /needs/{{number}}/{action}" for action in ("close", "reply", "pass", "chase")], DESK),
    **dict.fromkeys(["POST /needs/seen", "GET /needs/{number}/original", "POST /log"], DESK),
    "POST /contacts/test": DESK | EDITORS,
    "POST /rules/{name}": EDITORS,
    "POST /rosters/{name}": EDITORS,
    **dict.fromkeys(["POST /acknowledge", "POST /checks/{number}", "POST /groups/{name}/report"], ALL - {"viewer"}),
    **dict.fromkeys([f"GET /national/{{number}}/mobile-alert{end}" for end in ("", ".txt", ".geojson")], ALL),
    "POST /logout": ALL,
}


@pytest.mark.parametrize("role", [None, *accounts.ROLES])
def test_every_route(town, role):
    client = visitor(town, role)
    values = {
        "number": town.incident,
        "name": "canterbury",
        "kind": "csv",
        "code": "X",
        "token": "x",
        "secret": "x",
        "key": "x",
    }
    routes = [f"{method} {route.path}" for part in PARTS for route in part.routes.routes for method in route.methods]
    assert len(routes) > 40
    for route in sorted(routes, key=lambda route: route == "POST /logout"):
        method, path = route.format(**values).split()
        form = {"csrf": client.csrf} if method == "POST" and "/api/" not in path else None
        reply = client.request(method, path, data=form)
        assert reply.status_code < 500 and "default-src 'none'" in reply.headers["content-security-policy"], route
        if route in OPEN:
            assert reply.status_code in (200, 400, 404), route
        elif route in BY_SECRET or path.startswith("/hooks/"):
            assert reply.status_code == 403, route
        elif not role:
            assert (
                reply.status_code == 401
                if path.startswith(("/api/", "/board"))
                else reply.headers["location"] == "/login"
            ), route
        else:
            allowed = role in (ALLOWED[route] if method == "POST" else ALLOWED.get(route, ALL))
            assert (reply.status_code not in (401, 403)) == allowed, route
            assert "<script>alert" not in reply.text or "html" not in reply.headers["content-type"], route
            if form and route != "POST /logout":
                assert client.post(path, data={"csrf": "stale"}).status_code == 403, route
    assert not role or client.get("/").status_code == 303


def test_signing_in_is_limited_and_sessions_expire(town):
    town.do(
        lambda desk: accounts.add(
            desk, Account(name="night", role="viewer", password=accounts.hashed("a long password"))
        )
    )
    client = visitor(town)
    client.csrf = hidden(client.get("/login"))["csrf"]
    assert "HttpOnly" in client.submit("/login", name="Night", password="a long password").headers["set-cookie"]
    assert client.get("/").status_code == 200
    town.clock.at += timedelta(hours=12)
    assert client.get("/").status_code == 303
    assert [client.submit("/login", name="night", password="wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert client.submit("/login", name="night", password="a long password").status_code == 429


def test_a_scanner_opening_the_link_changes_nothing_and_its_button_does(town):
    email = next(row for row in town.sent if (row.contact, row.channel) == ("canterbury", "email"))
    link, client = re.search(rf"{PUBLIC_URL}(/a/\S+)", email.text)[1], visitor(town)

    def state():
        return next(a["state"] for a in town.look(overview.status)["acknowledgements"] if a["contact"] == "canterbury")

    assert "&lt;script&gt;" in client.get(link).text
    client.post(link)
    assert state() == "waiting"
    assert "Reported: need help" in client.post(link, data={"answer": "need help", "summary": "Roads cut"}).text
    assert state() == "acknowledged"


def signed(client, path, token=TOKEN, **fields):
    text = PUBLIC_URL + path + "".join(name + value for name, value in sorted(fields.items()))
    signature = base64.b64encode(hmac.digest(token.encode(), text.encode(), "sha1")).decode()
    return client.post(path, data=fields, headers={"X-Twilio-Signature": signature})


def test_twilios_webhooks_count_only_when_signed(town):
    client, call = visitor(town), next(row for row in town.sent if row.channel == "voice")

    def answered():
        return {a["contact"] for a in town.look(overview.status)["acknowledgements"] if a["state"] == "acknowledged"}

    reply = {"MessageSid": "SM1", "From": "+12025550103", "Body": f"ACK {town.code('canterbury')}"}
    assert signed(client, "/hooks/twilio/sms", "forged", **reply).status_code == 403
    signed(client, "/hooks/twilio/status", CallSid=str(call.id), CallStatus="completed")  # voicemail, perhaps
    signed(client, f"/hooks/twilio/key/{call.token}", Digits="9")
    assert (answered(), town.look(overview.status)["outbox"]["delivered"]) == (set(), 1)
    signed(client, "/hooks/twilio/sms", **reply)
    signed(client, f"/hooks/twilio/key/{call.token}", Digits="1")
    client.post("/hooks/modica/the-key", json={"id": 5, "source": "12025550105", "content": town.code("rema")})
    assert answered() == {"canterbury", "duty", "rema"}


def test_markup_stays_text_in_mail(town):

    email = next(row for row in town.sent if row.channel == "email")
    rendered = town.look(lambda d: Renderer(d.session, d.book, d.settings, "x", d.now).render(email))
    assert "<script>" not in rendered.html and "&lt;script&gt;alert(1)&lt;/script&gt;{{7*7}}" in rendered.html
    assert rendered.picture.startswith(b"\x89PNG") and f"/a/{email.token}" in rendered.html


def save_rules(client, text, opened=None):
    shown = client.submit(
        "/rules/canterbury", text=text, base=hidden(opened or client.get("/rules/canterbury"))["base"], do="preview"
    )
    return client.submit("/rules/canterbury", text=text, do="save", **hidden(shown))


def test_nothing_is_saved_unseen_and_two_editors_lose_nothing(town):
    first, second = visitor(town, "group-editor"), visitor(town, "group-editor", "colleague")
    opened = second.get("/rules/canterbury")
    assert (
        "Not saved yet"
        in first.submit("/rules/canterbury", text=WATCH_BY_SMS, do="save", **hidden(opened) | {"csrf": first.csrf}).text
    )
    assert not (town.folder / OWN).exists()
    assert save_rules(first, "# ours\n" + WATCH_BY_SMS).status_code == 303
    clash = save_rules(second, "# a colleague's work", opened)
    assert clash.status_code == 409 and "a colleague&#39;s work" in clash.text and "+# ours" in clash.text
    assert (town.folder / OWN).read_text().startswith("# ours")


def test_one_groups_editor_can_change_nothing_of_anothers(town):
    client, before = visitor(town, "group-editor"), dict(town.office.book.files)
    own = {"id": "new", "role": "lifeline", "group": "canterbury", "base": hidden(client.get("/contacts/edit"))["base"]}
    canterbury = hidden(client.get("/contacts/edit?id=canterbury"))["base"]

    def upload(text, **more):
        return client.submit(
            "/contacts/import", {"file": ("c.csv", text)}, base=hidden(client.get("/contacts"))["base"], **more
        )

    attempts = [
        *(client.submit(f"/rules/{name}", text="", do="save") for name in ("wellington", "routing", "national")),
        *(client.submit("/contacts/edit", **own | change) for change in (
            {"group": "wellington"}, {"group": "canterbury;wellington"}, {"group": ""}, {"role": "controller"},
            {"id": "wellington"}, {"id": "WELLINGTON"}, {"id": "rema", "do": "remove"}, {"slack": "http://127.0.0.1:1/x"},
            {"id": "canterbury", "do": "remove", "base": canterbury},
        )),
        client.submit("/contacts/test", id="wellington"),
        upload("id,role,group\nwellington,cdem-group,canterbury"),
        upload("id,role,group,webhook\nnew,lifeline,canterbury,http://127.0.0.1:1/x"),
        upload("id,role,group\nnew,lifeline,canterbury", replace="on"),
    ]  # fmt: skip
    assert [reply.status_code for reply in attempts if reply.status_code not in (400, 403)] == []
    assert town.look(lambda desk: dict(desk.book.files)) == before
    assert client.submit("/contacts/edit", **own, sms="021 555 0123").status_code == 303
    assert town.look(lambda desk: desk.book.contacts["new"].addresses) == {"sms": "+64215550123"}


def test_urls_are_never_shown_or_exported_and_survive_an_import(town):
    admin, url = visitor(town, "admin"), "http://127.0.0.1:1/a-secret-path"
    base = hidden(admin.get("/contacts/edit?id=city"))["base"]
    admin.submit("/contacts/edit", id="city", role="lifeline", name="=1+1", teams=url, base=base)
    exported = admin.get("/contacts/export.xlsx").content
    assert load_workbook(io.BytesIO(exported)).active["B8"].data_type == "s"
    assert not any(
        "a-secret-path" in admin.get(path).text
        for path in ("/contacts", "/contacts/edit?id=city", "/contacts/export.csv")
    )
    shown = admin.submit(
        "/contacts/import", {"file": ("c.xlsx", exported)}, base=hidden(admin.get("/contacts"))["base"]
    )
    text = html.unescape(re.search(r'<textarea name="text" hidden>\n(.*?)</textarea>', shown.text, re.S)[1])
    assert "Read 7 contacts" in shown.text
    assert admin.submit("/contacts/import", text=text, **hidden(shown)).status_code == 303
    assert town.look(lambda desk: desk.book.contacts["city"].addresses) == {"teams": url}


def test_the_incidents_buttons(town):
    client = visitor(town, "duty-officer")
    client.submit("/contacts/test", id="wellington")
    town.collect()
    town.expect("wellington", "email sms voice", "of your contact details")
    resend = re.findall(r'action="(/deliveries/\d+/resend)"', client.get(f"/incidents/{town.incident}").text)[0]
    client.submit(resend)
    town.collect()
    assert len(town.take()) == 1
    client.submit("/checks/1", verdict="ready", summary="Rang in")
    town.collect()
    town.expect("rema", "email", "READY", "Rang in")
    assert town.reports("canterbury")["readiness"].line == "Readiness: ready, Rang in (Tue 10:00)"
    assert f'/incidents/{town.incident}"' in client.get("/incidents?q=Wind+canterbury").text
    assert f'/incidents/{town.incident}"' not in client.get("/incidents?q=snow").text


def test_a_national_message_from_the_console_takes_two_people(town):
    officer, controller = visitor(town, "duty-officer"), visitor(town, "controller")
    town.geonet_lists(quake("a", START, 7))
    town.take()
    officer.submit(
        "/national/1",
        do="submit",
        text="Checked words.",
        action="Drop.",
        seal=hidden(officer.get("/national/1"))["seal"],
    )
    page = controller.get("/national/1")
    assert "Checked words." in page.text and "7 recipients" in page.text
    assert officer.submit("/national/1", do="authorise", seal=hidden(page)["seal"]).status_code == 400
    for _ in range(2):
        controller.submit("/national/1", do="authorise", seal=hidden(page)["seal"])
    town.collect()
    assert sorted(row.contact for row in town.take() if row.channel == "email" and row.kind == "bulletin") == sorted(
        town.office.book.contacts
    )


def published(town):
    client, documents = visitor(town), []
    for kind, options in (
        ("potential-threat", {"details": MARKUP}),
        ("threat", {"onset": START}),
        ("warning-cancellation", {}),
    ):
        draft = issue(town, kind, hazard="Flood", **options)
        town.take()
        documents.append((client.get("/cap/atom").content, draft.id, client.get(f"/cap/alerts/{draft.id}").content))
    return documents


def test_the_published_cap_is_valid(town, samples):
    schema = etree.XMLSchema(file=str(samples / "cap/CAP-v1.2.xsd"))
    assert [schema.validate(etree.fromstring(alert)) for _, _, alert in published(town)] == [True] * 3


def test_the_router_reads_its_own_feed(town, new_town):
    other = new_town(
        settings={
            "sources": {"national": {"format": "cap", "url": f"{FEEDS}/national", "hosts": ["router.example.org"]}}
        }
    )
    for (feed, number, alert), words in zip(
        published(town), ("Potential Threat", "RAISED", "Cancellation"), strict=True
    ):
        other.feeds.pages |= {"/national": Response(200, feed), f"/cap/alerts/{number}": Response(200, alert)}
        other.poll("national")
        other.expect("canterbury wellington", "email", words)
        assert "duty" in who(other.take(), "email")


def test_drafts_drills_and_restricted_products_are_not_published(town):
    for options in ({"hazard": "Swell"}, {"hazard": "Flood", "exercise": True}):
        issue(town, "threat", **options)
        town.take()
    town.says(100, "/issue threat Wildfire: not yet authorised")
    client = visitor(town)
    assert b"<entry" not in client.get("/cap/atom").content
    assert [client.get(f"/cap/alerts/{number}").status_code for number in (1, 2, 3)] == [404] * 3


def test_the_limits_on_uploads_and_on_requests(town):
    client = visitor(town, "admin")
    assert client.submit("/contacts/import", {"file": ("c.csv", b"x" * limits.UPLOAD_BYTES)}).status_code == 413
    with client:
        statuses = [client.get("/nowhere.txt").status_code for _ in range(limits.REQUESTS_PER_MINUTE)]
        assert (statuses[0], statuses[-1], client.get("/healthz").status_code) == (404, 429, 200)
        assert client.post("/hooks/modica/wrong").status_code == 403
