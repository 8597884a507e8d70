"""What the bot does with a command or a button. Both are the same words, such as "ack K7M2P"."""

from collections.abc import Callable
from dataclasses import dataclass, field

from router.desk import Desk
from router.duty import answers, drafts, in_force, overview, shifts, submission, timeline
from router.duty.asks import DUTY_DESK
from router.duty.reading import is_courtesy
from router.duty.replies import hear
from router.duty.tally import tally
from router.errors import Refused
from router.messages.briefing import Briefing
from router.messages.maps import draw_png
from router.people.contacts import Contact
from router.pipeline import by_hand, issuing
from router.vocabulary import DESK_ROLES
from router.words import listing

_FOR_ANYONE = """/active: what is in force for your Group
/ack CODE: acknowledge; for a check, add your answer
/damage none|minor|significant SUMMARY: report damage"""
_FOR_THE_DESK = """/status: feeds, outbox and faults
/active [GROUP]: what is in force, and when
/waiting: who has not answered
/why N: the rules behind incident N
/handover [ID]: the shift's summary, and pass the duty to ID
/all N: send incident N's bulletin to all agencies
/issue TYPE [HAZARD:] DETAILS: draft a national message
/draft [N]: read drafts
/edit N TEXT: replace a draft's text"""


@dataclass
class Reply:
    text: str
    buttons: list[list[tuple[str, str]]] = field(default_factory=list)
    picture: bytes = b""
    brief: bool = False  # for a button, a passing notice will do


def _number(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 10):
        raise Refused("Give its number, as /active or /draft shows it.")
    return int(word)


def _incident(desk: Desk, words: str) -> int:
    if not words and (active := overview.active(desk)):
        return max(active, key=lambda row: row.updated).id
    return overview.incident(desk, _number(words)).id


def _status(desk: Desk, person: Contact, words: str) -> Reply:
    status = overview.status(desk)
    lines = [f"On duty: {listing(contact.name for contact in desk.directory.duty_officers)}."]
    lines += [f"{source['name']}: {source['state']} {source['error']}".strip() for source in status["sources"]]
    outbox = status["outbox"]
    lines.append(f"Outbox: {outbox['queued'] + outbox['sending']} waiting, {outbox['failed']} failed in the last day.")
    return Reply("\n".join([*lines, *(f"FAULT: {title}" for title in status["troubles"])]))


def _waiting(desk: Desk, person: Contact, words: str) -> Reply:
    incident = _incident(desk, words) if words else None
    lines = [tally(desk, incident)] if incident else []
    return Reply("\n".join([*lines, *overview.waiting_lines(desk, incident)]).strip() or "Nobody is being waited on.")


def _why(desk: Desk, person: Contact, words: str) -> Reply:
    incident = overview.incident(desk, _incident(desk, words))
    return Reply("\n\n".join([incident.title, *(timeline.why(desk, incident.id) or ["Nobody has been told."])]))


def _map(desk: Desk, person: Contact, words: str) -> Reply:
    changes = in_force.as_it_stands(desk, _incident(desk, words)) if words else in_force.everything(desk)
    notices = [
        in_force.notice_of(desk, change) for change in changes if words or change.bulletins[0].status == "actual"
    ]
    if not (notices and (picture := Briefing(notices).picture)):
        return Reply("There is no map of that.")
    caption = listing(dict.fromkeys(notice.title for notice in notices)) if words else "All that is in force or to come"
    return Reply(
        caption, picture=draw_png(picture.model_copy(update={"groups": picture.groups * bool(words)}), desk.book.atlas)
    )


def _active(desk: Desk, people: list[Contact], words: str) -> Reply:
    """The duty desk may ask about any Group. Others have their own, less whatever they may not be told."""
    at_desk, own = not people[0].groups, list(dict.fromkeys(group for person in people for group in person.groups))
    try:
        groups = [desk.book.atlas.group(words)] if words else own
    except ValueError as error:
        raise Refused(str(error)) from None
    if not at_desk and not set(groups) <= set(own):
        raise Refused(f"You can ask about {listing(map(desk.book.atlas.title, own))}.")
    lines = overview.active_lines(desk, groups, frozenset() if at_desk else frozenset(person.role for person in people))
    whose = f" for {listing(map(desk.book.atlas.title, groups))}" if groups else ""
    return Reply("\n".join(lines) or f"Nothing is in force{whose}.")


def _handover(desk: Desk, person: Contact, words: str) -> Reply:
    if words:
        return Reply(shifts.hand_over(desk, person.id if words == "me" else words, person.id).partition("\n")[0])
    reliefs = [c for c in desk.book.contacts.values() if c.role in DESK_ROLES - {"controller"} and not c.groups]
    buttons = [[(f"Hand over to {c.name}", f"handover {c.id}")] for c in reliefs if len(c.id.encode()) < 55]
    return Reply(shifts.shift_summary(desk), buttons[:20])


def _all(desk: Desk, person: Contact, words: str) -> Reply:
    number, _, confirmed = words.partition(" ")
    incident = overview.incident(desk, _number(number))
    if not confirmed and in_force.as_it_stands(desk, incident.id):
        return Reply(
            f"Send this to every contact?\n{incident.title}", [[("Send to all agencies", f"all {incident.id} yes")]]
        )
    by_hand.send_to_all(desk, incident, person.id)
    return Reply("It is on its way to all agencies.")


def _issue(desk: Desk, person: Contact, words: str) -> Reply:
    name, _, details = words.partition(" ")
    if not name:
        return Reply(
            "/issue TYPE [HAZARD:] DETAILS, with one of these types:\n" + "\n".join(desk.book.national.message)
        )
    hazard = ""
    if not drafts.message_type(desk.book.national, name).hazard:
        hazard, colon, details = details.partition(":")
        if not colon:
            raise Refused(f"Name the hazard first, like: /issue {name} Flood: what is happening")
    return _draft(desk, person, str(drafts.start(desk, name, person.id, hazard=hazard, details=details.strip()).id))


def _draft(desk: Desk, person: Contact, words: str) -> Reply:
    if not words:
        buttons = [[(f"{draft.id}. {draft.title}", f"draft {draft.id}")] for draft in drafts.pending(desk)[:20]]
        return Reply("Drafts:" if buttons else "There are no drafts.", buttons)
    draft = drafts.get(desk, _number(words))
    count = issuing.recipients(desk, draft)
    mark = "" if draft.status == "actual" else f"{draft.status.upper()} ONLY. "
    heading = f"{mark}Draft {draft.id} ({draft.state}), for {count} recipients"
    text = drafts.as_read(desk, draft, heading)
    if draft.state == "draft":
        return Reply(
            text,
            [
                [
                    ("Submit to the controllers", f"submit {draft.id} {drafts.seal(draft)}"),
                    ("Discard", f"decline {draft.id}"),
                ]
            ],
        )
    may_authorise = draft.state == "submitted" and person in drafts.controllers(desk, draft)
    return Reply(text, [submission.request(desk, draft, count).buttons] if may_authorise else [])


def _edit(desk: Desk, person: Contact, words: str) -> Reply:
    number, text = [*words.split(maxsplit=1), "", ""][:2]
    drafts.edit(desk, drafts.get(desk, _number(number)), person.id, text)
    return _draft(desk, person, number)


def _submit(desk: Desk, person: Contact, words: str) -> Reply:
    number, _, seal = words.partition(" ")
    draft = drafts.get(desk, _number(number))
    if draft.state == "draft" and seal != drafts.seal(draft):  # a revised magnitude rewrites an untouched draft
        again = _draft(desk, person, number)
        return Reply(f"It has changed since you read it.\n\n{again.text}", again.buttons)
    issuing.submit(desk, draft, person.id)
    return Reply(f"Draft {draft.id} is with the controllers, who are being phoned.")


def _authorise(desk: Desk, person: Contact, words: str) -> Reply:
    number, _, seal = words.partition(" ")
    return Reply(issuing.authorise(desk, drafts.get(desk, _number(number)), person.id, seal))


def _decline(desk: Desk, person: Contact, words: str) -> Reply:
    drafts.withdraw(desk, drafts.get(desk, _number(words)), person.id)
    return Reply(f"Draft {words} is withdrawn.")


_DESK: dict[str, Callable[[Desk, Contact, str], Reply]] = {
    "status": _status,
    "active": lambda desk, person, words: _active(desk, [person], words),
    "waiting": _waiting,
    "why": _why,
    "map": _map,
    "handover": _handover,
    "all": _all,
    "issue": _issue,
    "draft": _draft,
    "edit": _edit,
    "submit": _submit,
    "authorise": _authorise,
    "decline": _decline,
}


def _ack(desk: Desk, people: list[Contact], at_desk: Contact | None, words: str) -> Reply:
    code, _, rest = words.partition(" ")
    found = answers.with_code(desk, code)
    theirs = (p for p in people for ask in found if p.id == ask.contact or (p.agency == ask.agency != DUTY_DESK))
    person = next(theirs, at_desk)
    if not (person and found) and not is_courtesy(rest):
        return _own_words(desk, people, f"ACK {words}")
    if not person:
        raise Refused("That code is not one of yours.")
    return Reply(answers.answer(desk, found, person.id, "Telegram", rest), brief=True)


def _own_words(desk: Desk, people: list[Contact], said: str) -> Reply:
    return Reply(hear(desk, people, people[0].name, said, "Telegram").text or "Send /help for what you can do.")


def respond(desk: Desk, user: int, said: str) -> Reply:
    """People are known by their own Telegram id, never by the chat that they are in."""
    people = desk.directory.at_address("telegram", str(user))
    if not people:
        if not said.startswith("/") and said.partition(" ")[0] not in _DESK and len(said.split()) > 2:
            hear(desk, [], f"Telegram user {user}", said, "Telegram")
        return Reply(
            f"Your Telegram id is {user}. To be enrolled, give it to whoever keeps the contact list.", brief=True
        )
    command, words = [*said.split(maxsplit=1), "", ""][:2]
    command = command.lstrip("/").partition("@")[0].lower()
    officers = [person for person in people if person.role in DESK_ROLES and not person.groups]
    if command == "authorise" and len(officers) > 1:
        raise Refused("This Telegram account stands for several contacts, so it cannot be the second person.")
    at_desk = next(iter(officers), None)
    if command == "ack":
        return _ack(desk, people, at_desk, words)
    if command == "damage":
        return Reply(answers.report_damage(desk, people[0], words, people[0].id))
    if command == "active" and not at_desk and (local := [person for person in people if person.groups]):
        return _active(desk, local, words.strip())
    if at_desk and command in _DESK:
        return _DESK[command](desk, at_desk, words.strip())
    if not said.startswith("/") and not (at_desk and at_desk.id in desk.directory.on_duty):
        return _own_words(desk, people, said)
    return Reply("\n".join([*_FOR_ANYONE.split("\n")[1:], _FOR_THE_DESK]) if at_desk else _FOR_ANYONE)
