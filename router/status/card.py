"""The duty officer's one pinned card in Telegram, which is edited to stay current and never makes a sound."""

from zoneinfo import ZoneInfo

from router.clock import show, show_short_period
from router.desk import Desk, Letter
from router.hazards.incident import Incident
from router.messages.notice import Notice, Question, Section
from router.national import drafts
from router.outbox import queue
from router.people.contacts import Contact
from router.questions.tally import tally
from router.status import open_needs, overview
from router.status.picture import GroupPicture, WholePicture, whole_picture
from router.store import rows, troubles
from router.store.notes import Cards
from router.store.tables import Ask, Draft, Message, State
from router.words import listing, shorten

_TITLE = "Duty card"
_FOR_NEEDS = 2000  # characters
_LONGEST = 3800  # Telegram takes 4,096, with the title and the time
_MOST_DRAFT_BUTTONS = 3
_OFF_DUTY = "You are not on duty, so this card is not being kept current."


def update_cards(desk: Desk, key: str, wanted: bool = False) -> None:
    """Brings every card up to date. The first is pinned only when `wanted` says that something is worth a card."""
    cards = desk.notes.read(Cards).root
    if not (cards or wanted):
        return

    picture = whole_picture(desk)
    _update_again_at_next_expiry(desk, picture)
    text = _text(desk, picture)
    for officer in desk.directory.duty_officers:
        _post(desk, officer, text, cards.get(officer.id))

    off_duty = desk.book.contacts.keys() - desk.directory.on_duty
    for former in cards.keys() & off_duty:
        _post(desk, desk.book.contacts[former], _OFF_DUTY, cards[former])


def _update_again_at_next_expiry(desk: Desk, picture: WholePicture) -> None:
    for item in picture.items:
        if item.bulletin.expires:
            desk.timers.wake_by("card", "", item.bulletin.expires)


def _post(desk: Desk, contact: Contact, text: str, card_id: int | None) -> None:
    if "telegram" not in contact.addresses:
        return
    ask = _first_unanswered(desk, contact)
    card = rows.find(desk.session, Message, card_id)
    if card and _already_shows(desk, card, text, ask):
        return
    if card and card.state == State.QUEUED:
        queue.drop(desk.session, card.id, "a later message overtook it", desk.now)

    notice = Notice(
        title=_TITLE,
        when=f"Last changed {show(desk.now, desk.settings.site.zone)}",
        sections=[Section(text=text)],
        chat_characters=_LONGEST,
        buttons=_buttons(desk),
    )
    question = Question(ask.code, ask.token, ask.kind) if ask else None
    desk.letters.append(Letter(contact, "telegram", notice, "card", kind="card", question=question))


def _first_unanswered(desk: Desk, contact: Contact) -> Ask | None:
    for ask in overview.unanswered(desk):
        if ask.contact == contact.id:
            return ask
    return None


def _already_shows(desk: Desk, card: Message, text: str, ask: Ask | None) -> bool:
    if card.state == State.FAILED:
        return False
    shown = desk.notices.get(card.notice).sections[0].text
    code = ask.code if ask else ""
    return shown == text and card.code == code


def _buttons(desk: Desk) -> list[tuple[str, str]]:
    buttons = []
    if open_needs.in_order(desk):
        buttons.append(("Needs", "needs"))
    for draft in drafts.pending(desk)[:_MOST_DRAFT_BUTTONS]:
        buttons.append((f"Read draft {draft.id}", f"draft {draft.id}"))
    return buttons


def _text(desk: Desk, picture: WholePicture) -> str:
    paragraphs = ["\n".join(_waiting_for_the_desk(desk))]
    paragraphs += _tallies(desk, picture)

    in_force = _warned_groups(picture, desk.settings.site.zone) + _other_bulletins(picture)
    if in_force:
        paragraphs.append("\n".join(["In force, in some or all of each Group:", *in_force]))
    return "\n\n".join(filter(None, paragraphs)) or "No warning is in force."


def _waiting_for_the_desk(desk: Desk) -> list[str]:
    lines = open_needs.lines(desk, room=_FOR_NEEDS)
    for trouble in troubles.oldest_first(desk.session):
        lines.append(f"FAULT: {trouble.title}")
    for draft in drafts.pending(desk):
        lines.append(f"Draft {draft.id}, {draft.state}: {_marked_title(draft)}")
    return lines


def _tallies(desk: Desk, picture: WholePicture) -> list[str]:
    """Returns a paragraph for each incident that awaits an answer, or that a Group has reported on."""
    incidents = {ask.incident for ask in overview.unanswered(desk)}
    for group in picture.groups.values():
        incidents.update(report.incident for report in group.reports if report.incident)

    paragraphs = []
    for incident in sorted(incidents):
        title = shorten(_marked_title(desk.ledger.get(incident)), 90)
        paragraphs.append(f"{title}\n{tally(desk, incident)}")
    return paragraphs


def _warned_groups(picture: WholePicture, zone: ZoneInfo) -> list[str]:
    """Returns a line for each Group that is under a timed warning, most severe first."""
    warned = [group for group in picture.groups.values() if group.spells]
    warned.sort(key=lambda group: -group.spells[0].severity)
    return [_spells_line(group, zone) for group in warned]


def _spells_line(group: GroupPicture, zone: ZoneInfo) -> str:
    spells = []
    for spell in group.spells:
        periods = listing(show_short_period(start, end, zone) for start, end in spell.periods)
        spells.append(f"{spell.headline} {periods}")
    return f"{group.name}: {'; '.join(spells)}"


def _other_bulletins(picture: WholePicture) -> list[str]:
    """Returns the titles of the notable bulletins that no Group's line covers."""
    titles = []
    for item in picture.items:
        in_a_groups_line = item.is_timed and item.change.affected
        if item.is_actual and item.is_notable and not in_a_groups_line:
            titles.append(shorten(item.bulletin.title, 120))
    return titles


def _marked_title(about: Draft | Incident) -> str:
    if about.status == "actual":
        return about.title
    return f"[{about.status.upper()}] {about.title}"
