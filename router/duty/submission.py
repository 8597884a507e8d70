"""Putting a draft before the controllers, and phoning them until one responds."""

from router.desk import Desk
from router.duty.drafts import (
    PENDING,
    add_author,
    caveat,
    check_order,
    controllers,
    exact_text,
    facts_of,
    get,
    goes_with,
    prompted_by,
    require_pending,
    seal,
    validity,
)
from router.errors import Refused
from router.hazards.change import SEVERE
from router.messages.notice import Notice, Section
from router.store.tables import Draft
from router.words import listing

# In characters as Telegram counts them: all of it must fit in the chat message that a controller authorises.
_LONGEST = 2700


def submit(desk: Desk, draft: Draft, person: str, recipients: int) -> None:
    require_pending(draft)
    if not 0 < (length := len(draft.text.encode("utf-16-le")) // 2) <= _LONGEST:
        raise Refused(f"The text must have between 1 and {_LONGEST} characters. It has {length}.")
    check_order(desk, draft.type, get(desk, draft.follows) if draft.follows else None, draft.status)
    if draft.state == "submitted":
        return
    add_author(draft, person)
    if not controllers(desk, draft):
        raise Refused("No controller is left who could authorise this: a national controller who has not worked on it.")
    draft.state = "submitted"
    desk.log("draft submitted", f"Draft {draft.id}: {draft.title}", incident=draft.prompted_by, who=person)
    _put_to_controllers(desk, draft, recipients)
    call_controller(desk, str(draft.id), 0, recipients)


def _put_to_controllers(desk: Desk, draft: Draft, recipients: int) -> None:
    notice = request(desk, draft, recipients)
    for controller in controllers(desk, draft):
        desk.send(controller, notice, ["email", "chat"], "authorisation", "urgent", kind="request")


def facts_changed(desk: Desk, incident: int, how: str) -> None:
    """A person's words are never rewritten. The change is put beside them, and breaks the seal."""
    for draft in (d for d in prompted_by(desk, incident) if d.state in PENDING and d.authors and d.changed != how):
        draft.changed = how
        desk.log("draft outdated", f"Draft {draft.id}: {how}", incident=incident)
        if draft.state == "submitted" and (calls := desk.timer("controllers", draft.id)):
            _put_to_controllers(desk, draft, calls.data["recipients"])


def void(desk: Desk, incident: int, why: str) -> None:
    """What they are about never happened."""
    for draft in prompted_by(desk, incident):
        draft.current = False
        if draft.state == "submitted":
            notice = Notice(title=f"Draft {draft.id} is withdrawn: {draft.title}", summary=why)
            for person in {c.id: c for c in (*controllers(desk, draft), *desk.directory.duty_officers)}.values():
                desk.send(person, notice, ["email", "sms", "chat"], "authorisation", "high")
        elif draft.state == "issued" and not draft.followed:
            text = f"{why} Message {draft.id}, {draft.title}, was issued about it. Decide how to correct it."
            desk.tell_duty_officer(f"Message {draft.id} needs correcting", text, also_by=["sms"])
        if draft.state in PENDING:
            draft.state, draft.changed = "withdrawn", why
            desk.log("draft withdrawn", f"Draft {draft.id}: {why}", incident=incident)


def request(desk: Desk, draft: Draft, recipients: int) -> Notice:
    return Notice(
        title=draft.title,
        tag="NOT YET ISSUED, FOR YOUR AUTHORISATION",
        lead=f"Draft {draft.id}, from {listing(draft.authors)}, would go to {recipients} recipients.",
        when=validity(desk, draft),
        summary=caveat(draft),
        action=f"Read draft {draft.id} in the console or in Telegram, and authorise or decline it.",
        sections=[
            Section(text=exact_text(draft)),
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
    draft = desk.session.get(Draft, int(key))
    if not draft or draft.state != "submitted" or not (people := controllers(desk, draft)):
        return
    ways = ["voice", "sms"] if turn < len(people) else ["voice"]
    desk.send(
        people[turn % len(people)], request(desk, draft, recipients), ways, "authorisation", "urgent", kind="request"
    )
    if turn == len(people):
        desk.tell_duty_officer(
            f"No controller has responded to draft {draft.id}", "They are still being phoned.", also_by=["sms"]
        )
    desk.set_timer(
        "controllers", key, desk.now + desk.book.national.call_controllers_every, turn=turn + 1, recipients=recipients
    )
