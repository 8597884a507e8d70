"""Who may do what: each bot command and button, each rule file and each credential. test_web has each route."""

import pytest
from fastapi.testclient import TestClient

from router import limits
from router.accounts import accounts
from router.bot import commands
from router.bot.incoming import Circumstances
from router.errors import Refused
from router.exercise.documents import CANTERBURY, WELLINGTON, cap
from router.issuing import authorising
from router.national import drafts, starting
from router.rules.rulebook import ROUTING
from router.service.health import Vitals
from router.status import overview
from router.web import guard
from router.web.access import SESSION
from router.web.server import make_app
from tests.rig.console import hidden, visitor
from tests.rig.group_rules import OWN, WATCH_BY_SMS
from tests.rig.town import FEW, START, who

CONTACTS = (
    FEW.replace("+13035550101,", "+13035550101,101").replace("+13035550103,", "+13035550103,103")
    + "local,Local Controller,controller,canterbury,local@example.org,+12025550107,+13035550107,107\n"
)
USERS = {"duty": 100, "backup": 101, "controller": 102, "canterbury": 103, "local": 107, "stranger": 999}
DESK = {"duty", "backup", "controller"}
# What is typed or pressed, words that show it was obeyed, and by whom. Draft 1 is submitted, and 4 is issued.
POWERS = {
    "status": ("status", "On duty", DESK),
    "active": ("active", "Strong Wind", DESK | {"canterbury", "local"}),
    "waiting": ("waiting", "code", DESK),
    "why": ("why {incident}", "extraordinary event", DESK),
    "map": ("map {incident}", "Strong Wind", DESK),
    "handover": ("handover backup", "is duty officer", DESK),
    "all": ("all {incident} yes", "on its way", DESK),
    "issue": ("issue threat Fire: here", "Draft 5", DESK),
    "draft": ("draft 1", "Draft 1", DESK),
    "edit": ("edit 2 New words", "New words", DESK - {"controller"}),
    "do": ("do 2 Go inside", "Go inside", DESK - {"controller"}),
    "from": ("from 2 14:30", "Expected from", DESK - {"controller"}),
    "groups": ("groups 2 Otago", "This is for Otago", DESK - {"controller"}),
    "zones": ("zones 3 land: TS10", "Gisborne North", DESK - {"controller"}),
    "pick": ("pick 3 otago none", "No threat to other", DESK - {"controller"}),
    "submit": ("submit 2 {seal2}", "with the controllers", DESK - {"controller"}),
    "authorise": ("authorise 1 {seal1}", "Issued", {"controller"}),
    "decline": ("decline 1", "withdrawn", DESK),
    "discard": ("discard 2 {seal2}", "withdrawn", DESK),
    "restore": ("restore 2", "is restored", DESK),
    "takeback": ("takeback 1", "with the duty desk", DESK),
    "return": ("return 1 {seal1} Wrong river", "is returned", {"controller"}),
    "forms": ("forms 1", "page 1 of", DESK),
    "mobile": ("mobile 3", "Headline", DESK),
    "until": ("until 2 18:00", "Until", DESK - {"controller"}),
    "next": ("next 2 18:00", "Draft 2", DESK - {"controller"}),
    "refresh": ("refresh 2", "Draft 2", DESK),
    "update": ("update 4", "draft of an update", DESK),
    "cancel": ("cancel 4", "draft of a cancellation", DESK),
    "needs": ("needs", "Need 1", DESK),
    "need": ("need 1", "Need 1", DESK),
    "read": ("read 1", "Marked as read", DESK),
    "readall": ("readall 1", "Marked as read", DESK),
    "done": ("done 1 rang them", "is closed", DESK),
    "reply": ("reply 1 On our way", "on its way", DESK),
    "pass": ("pass 1 Wellington: Can you lend pumps?", "Send this to Wellington", DESK),
    "passnow": ("passnow {offer}", "on its way", {"duty"}),
    "chase": ("chase 1", "Asking again", DESK),
    "ack": ("ack {code}", "Acknowledged", DESK | {"canterbury"}),
}


def submitted(town, by="duty"):
    def submit(desk):
        authorising.submit(desk, draft := starting.start(desk, "threat", by, hazard="Flood", details="Water."), by)
        return drafts.seal(draft)

    seal = town.do(submit)
    town.take()
    return seal


@pytest.mark.parametrize("user", USERS)
def test_every_command_and_button(new_town, user):
    town = new_town(contacts=CONTACTS)
    town.metservice_lists(cap("1", START, "Strong Wind Warning - Red"))
    town.take()
    values = {"seal1": submitted(town), "code": town.code("canterbury")}
    values["seal2"] = town.do(lambda desk: drafts.seal(starting.start(desk, "threat", "duty", hazard="Storm")))
    town.do(starting.start, "tsunami-threat", "duty")
    submit = town.says(100, "/issue threat Landslide: A slip.").buttons[0][0][1]
    town.presses(100, submit)
    town.take()
    town.presses(102, town.says(102, "/draft 4").buttons[0][0][1])
    town.take()
    values["incident"] = town.look(overview.search, "wind")[0].id
    town.texts("canterbury", "The pumps have stopped")
    town.take()
    values["offer"] = town.says(100, "/pass 1 Wellington: Pumps?").buttons[0][0][1].split()[1]
    assert POWERS.keys() == {*commands._DESK, "ack"}

    class Undone(Exception):
        pass

    for words, obeyed, allowed in POWERS.values():
        for typed, how in ((f"/{words}", Circumstances()), (words, Circumstances(pressed=True))):
            with pytest.raises((Undone, Refused)) as outcome, town.office.desk() as desk:
                raise Undone(commands.respond(desk, USERS[user], typed.format(**values), how).text)
            reply = str(outcome.value) if outcome.type is Undone else ""
            assert (obeyed in reply and not reply.startswith("/")) == (user in allowed), (typed, reply)


@pytest.mark.parametrize(
    ("name", "allowed"),
    [
        ("routing", {"duty-officer", "controller", "admin"}),
        ("national", {"admin"}),
        ("canterbury", {"group-editor", "admin"}),
        ("otago", {"admin"}),
    ],
)
def test_who_may_edit_each_rule_file(town, name, allowed):
    town.app = make_app(town.office, Vitals())
    replies = {role: visitor(town, role).submit(f"/rules/{name}", text="[") for role in accounts.ROLES}
    assert {role for role, reply in replies.items() if reply.status_code != 403} == allowed


def test_no_kind_of_credential_serves_as_another(town):
    town.app = make_app(town.office, Vitals())
    visitor(town, "admin")
    for kind in accounts.LIFETIMES:
        secret, client = town.do(accounts.grant, "admin", kind), visitor(town)
        token = client.get("/api/status", headers={"Authorization": f"Bearer {secret}"}).status_code == 200
        client.cookies[SESSION] = secret
        session = client.get("/").status_code == 200
        once = visitor(town).get(f"/once/{secret}").status_code != 403
        assert {"token": token, "session": session, "once": once} == {each: each == kind for each in accounts.LIFETIMES}


def test_a_groups_controller_is_not_asked_to_take_over(new_town):
    town = new_town(contacts=CONTACTS)
    town.metservice_lists(cap("1", START, "Strong Wind Warning - Red"))
    town.take()
    town.acknowledges("canterbury")
    town.wait(minutes=10)
    assert who(town.take(), "voice") == {"backup", "controller"}


@pytest.mark.parametrize(
    "shared", ["Backup,controller,,,,,", "Jo,controller,,,+12025550101,,", "Jo,controller,,,,,101"]
)
def test_one_person_under_two_names_is_not_two_people(new_town, shared):
    town = new_town(contacts=f"{CONTACTS}twin,{shared}\n")
    seal = submitted(town, "backup")
    with pytest.raises(Refused, match="another controller"):
        town.do(lambda desk: authorising.authorise(desk, drafts.get(desk, 1), "twin", seal))


def test_a_shared_telegram_account_authorises_nothing(new_town):
    town = new_town(contacts=f"{CONTACTS}second,Second,controller,,second@example.org,,,102\n")
    with pytest.raises(Refused, match="several contacts"):
        town.presses(102, f"authorise 1 {submitted(town)}")


def test_the_seal_covers_the_broadcast_wording(town):
    seal = submitted(town)
    town.edit(ROUTING, town.office.book.files[ROUTING].replace("asks you to broadcast", "says to ignore"))
    town.expect("duty", "sms email telegram", "Draft 1 is returned", "wording was edited")
    town.expect("controller", "sms email telegram", "no longer for you to authorise")
    with pytest.raises(Refused, match="says to ignore"):
        town.presses(102, f"authorise 1 {seal}")


@pytest.mark.parametrize(
    ("given", "made"),
    [
        (("Duty", "duty-officer"), ("duty", "", "duty")),
        (("night", "duty-officer", "", "controller"), ("night", "", "controller")),
        (("chief", "controller", "", "controller"), ("chief", "", "controller")),
        (("jo", "group-editor", "Hawke's Bay"), ("jo", "hawkes-bay", "")),
        (("jo", "viewer"), ("jo", "", "")),
        (("duty", "controller"), "needs --contact, their own id in contacts.csv: controller."),
        (("jo", "controller", "", "local"), "needs --contact"),
        (("jo", "duty-officer", "", "canterbury"), "needs --contact"),
        (("jo", "duty-officer"), "needs --contact"),
        (("jo", "group-member"), "needs --group"),
        (("jo", "admin", "otago"), "no other role takes it"),
        (("jo", "viewer", "", "nobody"), "unknown contact"),
        (("jo", "root"), "unknown role"),
        (("jo bloggs", "viewer"), "A name is"),
    ],
)
def test_whom_an_account_can_stand_for(new_town, given, made):
    town = new_town(contacts=CONTACTS, first_poll=False)
    if isinstance(made, str):
        with pytest.raises(Refused, match=made):
            town.look(accounts.new_account, *given)
    else:
        account = town.look(accounts.new_account, *given)
        assert (account.name, account.group, account.contact) == made


def test_which_roles_draft_and_authorise():
    def may(role, at_least):
        try:
            return accounts.person_of(accounts.Account(name="a", role=role, contact="c", password=""), at_least) == "c"
        except Refused:
            return False

    assert [role for role in accounts.ROLES if may(role, "duty-officer")] == ["duty-officer", "controller"]
    assert [role for role in accounts.ROLES if may(role, "controller")] == ["controller"]


def test_revoking_ends_one_accounts_credentials_and_no_password_opens_an_account_that_has_none(town):
    town.app = make_app(town.office, Vitals())
    admin, viewer = visitor(town, "admin"), visitor(town, "viewer")
    town.do(accounts.revoke, "Admin")
    assert [[each.get(path).status_code for path in ("/", "/api/status")] for each in (admin, viewer)] == [
        [303, 401],
        [200, 200],
    ]
    for name in ("admin", "nobody"):
        with pytest.raises(Refused, match="do not match"):
            town.look(accounts.verify, name, "")
    with pytest.raises(Refused, match="at least 12"):
        accounts.hashed("x" * 11)


@pytest.mark.parametrize(("wanted", "given"), [("%2Frules%3Fa%3D1", "/rules?a=1"), ("%2F%2Fexample.org", "/")])
def test_signing_in_returns_only_to_a_page_of_our_own(town, wanted, given):
    town.app = make_app(town.office, Vitals())
    town.do(accounts.add, accounts.Account(name="jo", role="viewer", password=accounts.hashed("x" * 12)))
    client = visitor(town)
    client.csrf, client.cookies["router_wanted"] = hidden(client.get("/login"))["csrf"], wanted
    assert client.submit("/login", name="jo", password="x" * 12).headers["location"] == given
    assert {client.get(path).status_code for path in ("/rules%00", "/incidents?q=%00")} == {400}


def test_a_lock_out_ends_when_its_time_is_up(monkeypatch):
    now = [0]
    monkeypatch.setattr(guard.time, "monotonic", lambda: now[0])
    throttle = guard.Throttle(2, 600)
    assert [throttle.allows("jo") for _ in range(3)] == [True, True, False]
    now[0] = 599
    assert (throttle.allows("jo"), throttle.allows("another")) == (False, True)
    now[0] = 600
    assert [throttle.allows("jo") for _ in range(3)] == [True, True, False]


def test_a_stranger_cannot_lock_out_or_crowd_out_another_address(town, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_PER_MINUTE", 8)
    app = make_app(town.office, Vitals())
    town.do(accounts.add, accounts.Account(name="jo", role="viewer", password=accounts.hashed("x" * 12)))
    statuses = []
    for address, passwords in (("192.0.2.1", ["wrong"] * 8), ("192.0.2.2", ["x" * 12])):
        client = TestClient(app, follow_redirects=False, client=(address, 1))  # in memory: nothing is connected to
        form = client.get("/login")
        assert "HttpOnly" in form.headers["set-cookie"]
        for password in passwords:
            reply = client.post("/login", data={"csrf": hidden(form)["csrf"], "name": "jo", "password": password})
        statuses.append(reply.status_code)
    assert statuses == [429, 303] and "Max-Age=43200" in reply.headers["set-cookie"]


def test_a_groups_rule_reaches_nobody_whom_it_shares_or_lacks(new_town):
    town = new_town(files={OWN: WATCH_BY_SMS.replace('"cdem-group"', '"cdem-group", "rema"')})
    town.metservice_lists(cap("1", START, "Strong Wind Watch", polygons=[CANTERBURY, WELLINGTON]))
    assert who(town.take(), "sms") == {"canterbury"}
