"""The bot's commands that only look."""

from router.bot.reply import Reply, number_in
from router.desk import Desk, in_force
from router.errors import Refused
from router.messages.briefing import Briefing
from router.messages.maps import draw_png
from router.people.contacts import Contact
from router.questions.tally import tally
from router.status import open_needs, overview, timeline
from router.words import listing

_FOR_NEEDS = 2000  # characters, ahead of what was asked for


def _incident(desk: Desk, words: str) -> int:
    if not words and (rows := overview.active(desk)):
        return max(rows, key=lambda row: row.updated).id
    return overview.incident(desk, number_in(words)).id


def status(desk: Desk, person: Contact, words: str) -> Reply:
    now = overview.status(desk)
    lines = [f"On duty: {listing(contact.name for contact in desk.directory.duty_officers)}."]
    lines += [f"{source['name']}: {source['state']} {source['error']}".strip() for source in now["sources"]]
    outbox = now["outbox"]
    lines.append(f"Outbox: {outbox['queued'] + outbox['sending']} waiting, {outbox['failed']} failed in the last day.")
    lines.append(f"Open needs: {len(now['needs'])}.")
    return Reply("\n".join([*lines, *(f"FAULT: {title}" for title in now["troubles"])]))


def waiting(desk: Desk, person: Contact, words: str) -> Reply:
    incident = _incident(desk, words) if words else None
    lines = [tally(desk, incident)] if incident else open_needs.lines(desk, room=_FOR_NEEDS)
    return Reply("\n".join([*lines, *overview.waiting_lines(desk, incident)]).strip() or "Nobody is being waited on.")


def why(desk: Desk, person: Contact, words: str) -> Reply:
    incident = overview.incident(desk, _incident(desk, words))
    return Reply("\n\n".join([incident.title, *(timeline.why(desk, incident.id) or ["Nobody has been told."])]))


def draw_map(desk: Desk, person: Contact, words: str) -> Reply:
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


def active(desk: Desk, people: list[Contact], words: str) -> Reply:
    """The duty desk may ask about any Group. Others have their own, less whatever they may not be told."""
    at_desk, own = not people[0].groups, list(dict.fromkeys(group for person in people for group in person.groups))
    try:
        groups = [desk.book.atlas.group(words)] if words else own
    except ValueError as error:
        raise Refused(str(error)) from None
    if not at_desk and not set(groups) <= set(own):
        raise Refused(f"You can ask about {listing(map(desk.book.atlas.title, own))}.")
    lines = overview.active_lines(desk, groups, frozenset() if at_desk else frozenset(person.role for person in people))
    if at_desk:
        needs = open_needs.lines(desk, "".join(groups), room=_FOR_NEEDS)
        lines = [*needs, *(lines or ["Nothing is in force."])] if needs else lines
    whose = f" for {listing(map(desk.book.atlas.title, groups))}" if groups else ""
    return Reply("\n".join(lines) or f"Nothing is in force{whose}.")
