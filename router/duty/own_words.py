"""What the router cannot act on reaches the duty officer, if it is more than thanks."""

from datetime import datetime, timedelta

from sqlmodel import col, select

from router.bulletin import digest
from router.clock import show
from router.desk import Desk
from router.duty.reading import ALARMING, is_courtesy
from router.messages.notice import Notice, Section
from router.people.contacts import Contact
from router.rules.model import LOCAL
from router.store.tables import Ask, Entry
from router.words import one_line, shorten

_STRANGERS_AN_HOUR = 20


def pass_on_words(
    desk: Desk, name: str, words: str, incident: int | None = None, *, about: str = "", sender: str = ""
) -> bool:
    """`about` is for what the words alone would not show, and has even a courtesy passed on."""
    thanks = is_courtesy(words) and not about
    desk.log("thanks" if thanks else "note", words[:1600], incident=incident, who=name)
    if thanks:
        return False
    if desk.first_time(f"words:{digest(name + words)}:{desk.now.timestamp() // 600:.0f}"):
        alarming, policy = bool(ALARMING.search(words)), desk.book.routing.delivery
        notice = Notice(
            title=f"{name} wrote in their own words",
            summary=shorten(one_line(words), 200),
            sections=[Section(text=words[:1600])],
            remarks=[about] if about else [],
            incident=incident,
        )
        ways = policy.serious_reports_by if alarming else policy.reports_by
        officers = desk.for_grave_news if alarming else desk.directory.duty_officers
        for reader in {
            each.id: each for each in (*officers, *_answered_to(desk, sender)) if each.id != sender
        }.values():
            desk.send(reader, notice, ways, "own words", "urgent" if alarming else "high", kind="report")
    return True


def _answered_to(desk: Desk, sender: str) -> list[Contact]:
    """A council reports through its Group, as does anybody else whom the Group has asked."""
    if not (contact := desk.book.contacts.get(sender)) or len(contact.groups) != 1:
        return []
    latest = select(Ask.chase).where(Ask.contact == sender, Ask.asked > desk.now - timedelta(days=1))
    asked_by_group = LOCAL in desk.session.exec(latest).all()
    return desk.directory.holding("cdem-group", contact.groups) if contact.districts or asked_by_group else []


def from_a_stranger(desk: Desk, name: str, words: str, about: str = "") -> None:
    """Anybody can write to the router, so beyond a point the rest are only recorded, and the duty officer told so."""
    if is_courtesy(words) and not about:
        desk.log("thanks", words[:1600], who=name)
        return
    hour = f"{desk.now:%F %H}"
    count = desk.recall("strangers").get(hour, 0) + 1
    desk.remember("strangers", **{hour: count})
    if count <= _STRANGERS_AN_HOUR or (about and count <= 10 * _STRANGERS_AN_HOUR):
        pass_on_words(desk, name, words, about=about or "It is from nobody in the contact list, so it is unverified.")
    else:
        desk.log("note", words[:1600], who=name)
        text = f"More than {_STRANGERS_AN_HOUR} this hour. The rest are in the record, which the operator can read."
        desk.mention(f"strangers:{hour}", "Many messages are coming from unknown numbers", text)


def written_since(desk: Desk, since: datetime) -> list[str]:
    """For whoever takes the desk, since the last holder may never have read them. The gravest, then the latest."""
    notes = select(Entry).where(Entry.at >= since, Entry.kind == "note").order_by(col(Entry.id).desc()).limit(200)
    chosen = sorted(desk.session.exec(notes), key=lambda note: not ALARMING.search(note.text))[:10]
    zone = desk.settings.site.zone
    return [f"{show(note.at, zone, named=False)}, {note.who}: {shorten(one_line(note.text), 200)}" for note in chosen]
