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
    """Returns the incident whose number was typed, or else the active one that changed last."""
    if not words:
        incidents = overview.active(desk)
        if incidents:
            return max(incidents, key=lambda incident: incident.updated).id
    return overview.incident(desk, number_in(words)).id


def status(desk: Desk, person: Contact, words: str) -> Reply:
    now = overview.status(desk)
    lines = [f"On duty: {listing(contact.name for contact in desk.directory.duty_officers)}."]
    lines += [f"{source['name']}: {source['state']} {source['error']}".strip() for source in now["sources"]]
    outbox = now["outbox"]
    lines.append(f"Outbox: {outbox['queued'] + outbox['sending']} waiting, {outbox['failed']} failed in the last day.")
    lines.append(f"Open needs: {len(now['needs'])}.")
    lines += [f"FAULT: {title}" for title in now["troubles"]]
    return Reply("\n".join(lines))


def waiting(desk: Desk, person: Contact, words: str) -> Reply:
    incident = _incident(desk, words) if words else None
    lines = [tally(desk, incident)] if incident else open_needs.lines(desk, room=_FOR_NEEDS)
    text = "\n".join([*lines, *overview.waiting_lines(desk, incident)]).strip()
    return Reply(text or "Nobody is being waited on.")


def why(desk: Desk, person: Contact, words: str) -> Reply:
    incident = overview.incident(desk, _incident(desk, words))
    reasons = timeline.why(desk, incident.id) or ["Nobody has been told."]
    return Reply("\n\n".join([incident.title, *reasons]))


def draw_map(desk: Desk, person: Contact, words: str) -> Reply:
    """Draws the incident whose number was typed, or else all that is really in force."""
    if words:
        changes = in_force.as_it_stands(desk, _incident(desk, words))
    else:
        changes = [change for change in in_force.everything(desk) if change.bulletins[0].status == "actual"]
    notices = [in_force.notice_of(desk, change) for change in changes]
    picture = Briefing(notices).picture if notices else None
    if not picture:
        return Reply("There is no map of that.")
    if words:
        caption = listing(dict.fromkeys(notice.title for notice in notices))
    else:
        caption = "All that is in force or to come"
        picture = picture.model_copy(update={"groups": []})
    return Reply(caption, picture=draw_png(picture, desk.book.atlas))


def active(desk: Desk, people: list[Contact], words: str) -> Reply:
    """Lists what is in force. The duty desk may ask about any Group. Others get their own, less what is barred."""
    atlas = desk.book.atlas
    is_duty_desk = not people[0].groups
    own = _groups_of(people)
    try:
        groups = [atlas.group(words)] if words else own
    except ValueError as error:
        raise Refused(str(error)) from None
    if is_duty_desk:
        lines = _needs_and_active_lines(desk, groups)
    elif set(groups) <= set(own):
        lines = overview.active_lines(desk, groups, frozenset(person.role for person in people))
    else:
        raise Refused(f"You can ask about {listing(map(atlas.title, own))}.")
    whose = f" for {listing(map(atlas.title, groups))}" if groups else ""
    return Reply("\n".join(lines) or f"Nothing is in force{whose}.")


def _groups_of(people: list[Contact]) -> list[str]:
    groups: list[str] = []
    for person in people:
        groups += person.groups
    return list(dict.fromkeys(groups))


def _needs_and_active_lines(desk: Desk, groups: list[str]) -> list[str]:
    lines = overview.active_lines(desk, groups, frozenset())
    needs = open_needs.lines(desk, "".join(groups), room=_FOR_NEEDS)
    if needs and not lines:
        lines = ["Nothing is in force."]
    return [*needs, *lines]
