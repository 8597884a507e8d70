"""The duty officer's one pinned card in Telegram, which is edited to stay current and never makes a sound."""

from sqlmodel import col, select

from router.clock import show, show_short_period
from router.desk import Desk, Letter
from router.hazards.incident import Incident
from router.messages.notice import Notice, Question, Section
from router.national import drafts
from router.outbox import queue
from router.people.contacts import Contact
from router.questions.tally import tally
from router.status import open_needs, overview
from router.status.picture import GroupPicture, whole_picture
from router.store.tables import Draft, Message, State, Trouble
from router.words import listing, shorten

_TITLE = "Duty card"
_FOR_NEEDS = 2000  # characters
_LONGEST = 3800  # Telegram takes 4,096, with the title and the time


def update_cards(desk: Desk, key: str, wanted: bool = False) -> None:
    """`wanted` once there has been something worth pinning a card for."""
    cards = desk.recall("cards")
    if not (cards or wanted):
        return
    text = _text(desk)
    for officer in desk.directory.duty_officers:
        _post(desk, officer, text, cards.get(officer.id))
    for former in (
        desk.book.contacts[key] for key in cards.keys() & desk.book.contacts.keys() - desk.directory.on_duty
    ):
        _post(desk, former, "You are not on duty, so this card is not being kept current.", cards[former.id])


def _post(desk: Desk, contact: Contact, text: str, card_id: int | None) -> None:
    own = next((ask for ask in overview.unanswered(desk) if ask.contact == contact.id), None)
    card = desk.session.get(Message, card_id) if card_id else None
    shown = card and card.state != State.FAILED and (desk.notices.get(card.notice).sections[0].text, card.code)
    if "telegram" not in contact.addresses or shown == (text, own.code if own else ""):
        return
    if card and card.state == State.QUEUED:
        queue.drop(desk.session, card.id, "a later message overtook it", desk.now)
    buttons = [(f"Read draft {draft.id}", f"draft {draft.id}") for draft in drafts.pending(desk)[:3]]
    if open_needs.in_order(desk):
        buttons.insert(0, ("Needs", "needs"))
    when = f"Last changed {show(desk.now, desk.settings.site.zone)}"
    notice = Notice(title=_TITLE, when=when, sections=[Section(text=text)], chat_characters=_LONGEST, buttons=buttons)
    question = Question(own.code, own.token, own.kind) if own else None
    desk.letters.append(Letter(contact, "telegram", notice, "card", kind="card", question=question))


def _marked(about: Draft | Incident) -> str:
    return about.title if about.status == "actual" else f"[{about.status.upper()}] {about.title}"


def _text(desk: Desk) -> str:
    picture, zone = whole_picture(desk), desk.settings.site.zone
    for end in (end for item in picture.items if (end := item.change.bulletins[0].expires)):
        desk.timers.wake_by("card", "", end)
    needs = open_needs.lines(desk, room=_FOR_NEEDS)
    needs += [f"FAULT: {title}" for title in desk.session.exec(select(Trouble.title).order_by(col(Trouble.since)))]
    needs += [f"Draft {draft.id}, {draft.state}: {_marked(draft)}" for draft in drafts.pending(desk)]
    chased = {ask.incident for ask in overview.unanswered(desk)}
    chased |= {report.incident for group in picture.groups.values() for report in group.reports if report.incident}
    answers = [f"{shorten(_marked(desk.ledger.get(each)), 90)}\n{tally(desk, each)}" for each in sorted(chased)]

    def spells(group: GroupPicture) -> str:
        timed = (
            f"{s.headline} {listing(show_short_period(*period, zone) for period in s.periods)}" for s in group.spells
        )
        return f"{group.name}: {'; '.join(timed)}"

    warned = sorted((g for g in picture.groups.values() if g.spells), key=lambda group: -group.spells[0].severity)
    others = [i.change.bulletins[0] for i in picture.items if i.is_notable and not (i.is_timed and i.change.affected)]
    in_force = [*map(spells, warned), *(shorten(each.title, 120) for each in others if each.status == "actual")]
    parts = [
        "\n".join(needs),
        *answers,
        "\n".join(["In force, in some or all of each Group:", *in_force]) if in_force else "",
    ]
    return "\n\n".join(filter(None, parts)) or "No warning is in force."
