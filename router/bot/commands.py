"""What the bot does with a command or a button. Both are the same words, such as "ack K7M2P"."""

from collections.abc import Callable

from router.bot import national
from router.bot.reply import Reply as Reply
from router.bot.reply import number_in
from router.desk import Desk
from router.duty import answers, in_force, overview, shifts, timeline
from router.duty.asks import DUTY_DESK
from router.duty.reading import is_courtesy
from router.duty.replies import hear
from router.duty.tally import tally
from router.errors import Refused
from router.messages.briefing import Briefing
from router.messages.maps import draw_png
from router.people.contacts import Contact
from router.pipeline import by_hand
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
/edit N TEXT: replace a draft's text
/do N TEXT: replace what it says to do
/zones N [land: ZONES; marine: ZONES]: choose its tsunami zones
/groups N GROUPS: name the Groups that any other is for
/from N HH:MM: when it is expected"""


def _incident(desk: Desk, words: str) -> int:
    if not words and (active := overview.active(desk)):
        return max(active, key=lambda row: row.updated).id
    return overview.incident(desk, number_in(words)).id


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
    incident = overview.incident(desk, number_in(number))
    if not confirmed and in_force.as_it_stands(desk, incident.id):
        return Reply(
            f"Send this to every contact?\n{incident.title}", [[("Send to all agencies", f"all {incident.id} yes")]]
        )
    by_hand.send_to_all(desk, incident, person.id)
    return Reply("It is on its way to all agencies.")


_DESK: dict[str, Callable[[Desk, Contact, str], Reply]] = {
    "status": _status,
    "active": lambda desk, person, words: _active(desk, [person], words),
    "waiting": _waiting,
    "why": _why,
    "map": _map,
    "handover": _handover,
    "all": _all,
    "issue": national.issue,
    "draft": national.read,
    "edit": national.edit,
    "do": national.instruct,
    "from": national.arrival,
    "zones": national.zones,
    "pick": national.pick,
    "groups": national.groups,
    "submit": national.submit,
    "authorise": national.authorise,
    "decline": national.decline,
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
    return obey(desk, people, said)


def obey(desk: Desk, people: list[Contact], said: str) -> Reply:
    """`people` are all the contacts that the speaker is known to be."""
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
    if at_desk and command in _DESK and (said.startswith("/") or command not in ("do", "from", "groups")):
        return _DESK[command](desk, at_desk, words.strip())
    if not said.startswith("/") and not (at_desk and at_desk.id in desk.directory.on_duty):
        return _own_words(desk, people, said)
    return Reply("\n".join([*_FOR_ANYONE.split("\n")[1:], _FOR_THE_DESK]) if at_desk else _FOR_ANYONE)
