"""An incident's whole story, for a debrief or an inquiry."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any

from sqlmodel import col, select

from router.desk import Desk
from router.files.table import to_csv
from router.outbox.queue import notices_of
from router.rules.decide import WORSE_IS_NEWS
from router.store.incidents import with_merged
from router.store.tables import Delivery, Entry, Message


@dataclass(frozen=True)
class Moment:
    at: datetime
    event: str
    who: str = ""
    channel: str = ""
    rule: str = ""
    rules_version: int | None = None
    detail: str = ""
    text: str = ""  # exactly what was sent

    def plain(self) -> dict[str, Any]:
        return asdict(self) | {"at": self.at.isoformat(timespec="milliseconds").replace("+00:00", "Z")}


def as_csv(moments: list[Moment]) -> str:
    rows = (["" if value is None else str(value) for value in moment.plain().values()] for moment in moments)
    return to_csv([[field.name for field in fields(Moment)], *rows])


def deliveries(desk: Desk, incident: int, most: int | None = None) -> Sequence[tuple[Delivery, Message | None]]:
    joined = select(Delivery, Message).outerjoin(Message, col(Message.id) == Delivery.message)
    ours = joined.where(Delivery.incident == incident, col(Delivery.rule).not_in(("tally", "map")))
    return list(desk.session.exec(ours.order_by(col(Delivery.id).desc()).limit(most)))[::-1]


def was_left_out(delivery: Delivery, message: Message | None) -> bool:
    """Of a shared message, because it had expired or been overtaken by the time that went."""
    return bool(message and delivery.overtaken and delivery.notice not in notices_of(message))


def entries(desk: Desk, incident: int) -> list[Moment]:
    ours = select(Entry).where(col(Entry.incident).in_(with_merged(desk.session, [incident])))
    return [Moment(e.at, e.kind, e.who, detail=e.text) for e in desk.session.exec(ours.order_by(col(Entry.id)))]


def timeline(desk: Desk, incident: int) -> list[Moment]:
    sent = deliveries(desk, incident)
    moments = entries(desk, incident)
    for d, m in sent:
        event, detail, text = ("queued", m.subject, m.text) if m else ("held", "", "")
        detail = f"Left out of: {detail}" if was_left_out(d, m) else detail
        moments.append(
            Moment(m.created if m else d.at, event, d.contact, d.channel, d.rule, d.rules_version, detail, text)
        )
    messages = {message.id: message for _, message in sent if message}
    carried = select(Delivery.message).where(Delivery.incident == incident)
    for entry in desk.session.exec(select(Entry).where(col(Entry.message).in_(carried)).order_by(col(Entry.id))):
        if message := messages.get(entry.message or 0):
            moments.append(
                Moment(entry.at, entry.kind, message.contact, message.channel, detail=entry.text or entry.who)
            )
    return sorted(moments, key=lambda moment: moment.at)


def why(desk: Desk, incident: int) -> list[str]:
    """A line for each rule that has told anybody."""
    reasons = {WORSE_IS_NEWS.name: WORSE_IS_NEWS} | desk.book.rules_by_name()
    told: dict[str, set[str]] = {}
    for contact, known in desk.told(incident).items():
        for name in known.rules:
            told.setdefault(name, set()).add(contact)
    lines = []
    for name, contacts in told.items():
        who = ", ".join(sorted(contacts)) if len(contacts) <= 6 else f"{len(contacts)} contacts"
        rule = reasons.get(name)
        lines.append(f"{name}: {f'{rule.why} ({rule.basis}) ' if rule else ''}Told: {who}.")
    return lines
