"""An incident's whole story, for a debrief or an inquiry."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any

from router.desk import Desk
from router.files.table import to_csv
from router.outbox.queue import notices_of
from router.rules.decide import WORSE_IS_NEWS
from router.store import timeline as stored
from router.store.tables import Delivery, Message

_MOST_NAMED = 6  # contacts; any more are only counted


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
        at = self.at.isoformat(timespec="milliseconds").replace("+00:00", "Z")
        return asdict(self) | {"at": at}


def as_csv(moments: list[Moment]) -> str:
    rows = [[field.name for field in fields(Moment)]]
    for moment in moments:
        rows.append(["" if value is None else str(value) for value in moment.plain().values()])
    return to_csv(rows)


def deliveries(desk: Desk, incident: int, most: int | None = None) -> Sequence[tuple[Delivery, Message | None]]:
    """Returns an incident's latest deliveries, oldest first, each with its message unless it is held."""
    return stored.deliveries(desk.session, incident, most)


def was_left_out(delivery: Delivery, message: Message | None) -> bool:
    """Says whether a shared message went without this delivery, which had expired or been overtaken by then."""
    if not (message and delivery.overtaken):
        return False
    return delivery.notice not in notices_of(message)


def entries(desk: Desk, incident: int) -> list[Moment]:
    """Returns what the record says of the incident itself, as opposed to its messages."""
    found = stored.entries_about_incident(desk.session, incident)
    return [Moment(entry.at, entry.kind, entry.who, detail=entry.text) for entry in found]


def timeline(desk: Desk, incident: int) -> list[Moment]:
    sent = deliveries(desk, incident)
    moments = entries(desk, incident)
    moments += [_moment_of_delivery(delivery, message) for delivery, message in sent]

    messages = {message.id: message for _, message in sent if message}
    for entry in stored.entries_about_messages(desk.session, incident):
        if message := messages.get(entry.message or 0):
            detail = entry.text or entry.who
            moments.append(Moment(entry.at, entry.kind, message.contact, message.channel, detail=detail))
    return sorted(moments, key=lambda moment: moment.at)


def _moment_of_delivery(delivery: Delivery, message: Message | None) -> Moment:
    if not message:
        return Moment(delivery.at, "held", delivery.contact, delivery.channel, delivery.rule, delivery.rules_version)

    detail = message.subject
    if was_left_out(delivery, message):
        detail = f"Left out of: {detail}"
    return Moment(
        at=message.created,
        event="queued",
        who=delivery.contact,
        channel=delivery.channel,
        rule=delivery.rule,
        rules_version=delivery.rules_version,
        detail=detail,
        text=message.text,
    )


def why(desk: Desk, incident: int) -> list[str]:
    """Returns a line for each rule that has told anybody of the incident."""
    rules = {WORSE_IS_NEWS.name: WORSE_IS_NEWS} | desk.book.rules_by_name()
    lines = []
    for name, contacts in _told_by_rule(desk, incident).items():
        rule = rules.get(name)
        reason = f"{rule.why} ({rule.basis}) " if rule else ""
        who = ", ".join(sorted(contacts)) if len(contacts) <= _MOST_NAMED else f"{len(contacts)} contacts"
        lines.append(f"{name}: {reason}Told: {who}.")
    return lines


def _told_by_rule(desk: Desk, incident: int) -> dict[str, set[str]]:
    by_rule: dict[str, set[str]] = {}
    for contact, told in desk.told(incident).items():
        for rule in told.rules:
            by_rule.setdefault(rule, set()).add(contact)
    return by_rule
