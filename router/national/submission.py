"""Putting a draft before the controllers, and phoning them until one responds."""

from router.desk import Desk, addressing, troubles
from router.errors import Refused
from router.hazards.change import SEVERE
from router.hazards.national import words
from router.messages.compose import zone_picture
from router.messages.notice import Notice, Section
from router.national import events, sequence
from router.national.drafts import (
    PENDING,
    add_author,
    caveat,
    consequence,
    controllers,
    facts_of,
    goes_with,
    numbered,
    prompted_by,
    require_pending,
    seal,
)
from router.national.text import body, exact_text, validity
from router.store import rows
from router.store.tables import Draft
from router.words import listing

# In characters as Telegram counts them: all of it must fit in the chat message that a controller authorises.
_LONGEST = 2700


def check_ready(desk: Desk, draft: Draft) -> None:
    status = len(body(desk, draft)) - len(draft.text) - len(validity(desk, draft)) - 2 * bool(validity(desk, draft))
    if not 0 < (length := len(draft.text.encode("utf-16-le")) // 2) <= _LONGEST - status:
        raise Refused(f"The text must have between 1 and {_LONGEST - status} characters. It has {length}.")
    sequence.check_order(desk, draft.type, sequence.earlier(desk, draft), draft.status, draft.hazard)


def submit(desk: Desk, draft: Draft, person: str, recipients: int) -> None:
    require_pending(draft)
    check_ready(desk, draft)
    if draft.state == "submitted":
        return
    add_author(draft, person)
    if not controllers(desk, draft):
        raise Refused("No controller is left who could authorise this: a national controller who has not worked on it.")
    draft.state = "submitted"
    desk.log("draft submitted", f"Draft {draft.id}: {draft.title}", incident=draft.event, who=person)
    _put_to_controllers(desk, draft, recipients)
    call_controller(desk, str(draft.id), 0, recipients)


def _put_to_controllers(desk: Desk, draft: Draft, recipients: int) -> None:
    notice = request(desk, draft, recipients)
    for controller in controllers(desk, draft):
        addressing.send(desk, controller, notice, ["email", "chat"], "authorisation", "urgent", kind="request")


def facts_changed(desk: Desk, incident: int, how: str) -> None:
    for draft in (each for each in prompted_by(desk, incident) if each.state in PENDING):
        outdate(desk, draft, how)


def outdate(desk: Desk, draft: Draft, how: str) -> None:
    """A person's words are never rewritten. The change is put beside them, and breaks the seal."""
    if draft.authors and draft.changed != how:
        draft.changed = how
        desk.log("draft outdated", f"Draft {draft.id}: {how}", incident=draft.event)
        if draft.state == "submitted" and (calls := desk.timers.get("controllers", draft.id)):
            _put_to_controllers(desk, draft, calls.data["recipients"])


def overtaken(desk: Desk, draft: Draft, why: str) -> None:
    """Withdraw it, and tell those who have it in hand."""
    if draft.authors:
        notice = Notice(title=f"Draft {draft.id} is withdrawn: {draft.title}", summary=why, status=draft.status)
        people = list(desk.directory.duty_officers)
        if draft.state == "submitted":
            people += controllers(desk, draft)
        for person in {contact.id: contact for contact in people}.values():
            addressing.send(desk, person, notice, ["email", "sms", "chat"], "authorisation", "high")
    draft.state, draft.changed = "withdrawn", why
    desk.log("draft withdrawn", f"Draft {draft.id}: {why}", incident=draft.event)


def void(desk: Desk, incident: int, why: str) -> None:
    """What they are about never happened."""
    for draft in prompted_by(desk, incident):
        draft.current = False
        if draft.state in PENDING:
            overtaken(desk, draft, why)
        elif draft.state == "issued" and not draft.followed:
            text = f"{why} {numbered(draft)} (draft {draft.id}) was issued about it. Decide how to correct it."
            troubles.tell_duty_officer(desk, "A national message needs correcting", text, also_by=["sms"])


def request(desk: Desk, draft: Draft, recipients: int) -> Notice:
    reach = sequence.reach_of(desk, draft)
    where = words.where(reach, list(desk.book.atlas.coast.zones), desk.book.atlas)
    return Notice(
        title=draft.title,
        tag="NOT YET ISSUED, FOR YOUR AUTHORISATION",
        lead=f"Draft {draft.id}, from {listing(draft.authors)}, would go to {recipients} recipients.",
        summary=caveat(draft) or events.elapsed(desk, draft),
        where=where[:1].upper() + where[1:],
        remarks=list(filter(None, [consequence(desk, draft)])),
        page=f"/national/{draft.id}",
        picture=zone_picture(reach.zones),
        chat_characters=_LONGEST + 400,
        action=f"Read draft {draft.id} in the console or in Telegram, and authorise or decline it.",
        sections=[
            Section(text=exact_text(desk, draft)),
            *(Section(text=f"It also goes with: {w}") for w in goes_with(draft)),
        ],
        status=draft.status,
        severity=SEVERE,
        facts=facts_of(desk, draft),
        buttons=[
            (f"Authorise: send to {recipients}", f"authorise {draft.id} {seal(draft)}"),
            ("Decline", f"decline {draft.id}"),
        ],
    )


def call_controller(desk: Desk, key: str, turn: int, recipients: int) -> None:
    draft = rows.find(desk.session, Draft, int(key))
    if not draft or draft.state != "submitted" or not (people := controllers(desk, draft)):
        return
    ways = ["voice", "sms"] if turn < len(people) else ["voice"]
    addressing.send(
        desk,
        people[turn % len(people)],
        request(desk, draft, recipients),
        ways,
        "authorisation",
        "urgent",
        kind="request",
    )
    if turn == len(people):
        troubles.tell_duty_officer(
            desk, f"No controller has responded to draft {draft.id}", "They are still being phoned.", also_by=["sms"]
        )
    desk.timers.set(
        "controllers", key, desk.now + desk.book.national.call_controllers_every, turn=turn + 1, recipients=recipients
    )
