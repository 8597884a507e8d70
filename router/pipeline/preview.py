"""What other rules would have done with the bulletins already stored."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sqlmodel import col, select

from router.desk import Desk
from router.hazards.change import Change
from router.outbox.holding import quiet_until
from router.rules.decide import decide
from router.rules.heard import Heard
from router.rules.rulebook import Rulebook
from router.store.tables import Issue
from router.words import counted

DAYS = 90
NIGHT = (22, 7)


@dataclass
class Difference:
    contact: str
    channel: str
    gained: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    delayed: list[str] = field(default_factory=list)
    sooner: list[str] = field(default_factory=list)


@dataclass
class Preview:
    bulletins: int
    differences: list[Difference]
    night_sms: Counter[str]  # by contact; negative for fewer

    @property
    def summary(self) -> str:
        totals = {key: sum(len(getattr(d, key)) for d in self.differences) for key in ("gained", "lost", "delayed")}
        more = sum(self.night_sms.values())
        return (
            f"Over the last {DAYS} days ({counted(self.bulletins, 'bulletin')}): "
            f"{counted(totals['gained'], 'message')} gained, {totals['lost']} "
            f"lost and {totals['delayed']} delayed; {abs(more)} {'fewer' if more < 0 else 'more'} SMS at night "
            f"({NIGHT[0]}:00 to {NIGHT[1]:02}:00)."
        )


class _Run:
    """One rulebook's way through the history, with its own memory of who has been told."""

    def __init__(self, book: Rulebook, desk: Desk) -> None:
        self._book, self._zone = book, desk.settings.site.zone
        self._told: dict[int, dict[str, Heard]] = {}
        self._directory = book.directory(desk.now)
        self.night_sms: set[tuple[str, datetime]] = set()  # one poll gives a contact one SMS

    def sends(self, issue: Issue, change: Change) -> dict[tuple[str, str], bool]:
        """For each contact and channel, whether it would have been held."""
        for view in change.views:
            view.facts = self._book.situated(view.facts)
        told, sent = self._told.setdefault(issue.incident, {}), {}
        decision = decide(change, self._book, self._directory, told)
        for telling in decision.tellings:
            contact = telling.contact
            decision.record(telling, telling.channels, told.setdefault(contact.id, Heard()))
            for channel, reasons in telling.channels.items():
                may_wait = all(reason.rule.may_wait for reason in reasons)
                held = quiet_until(self._book, contact, issue.at, self._zone) if may_wait else None
                sent[contact.id, channel] = held is not None
                if channel == "sms" and not NIGHT[1] <= (held or issue.at).astimezone(self._zone).hour < NIGHT[0]:
                    self.night_sms.add((contact.id, held or issue.at))
        return sent


def preview(desk: Desk, proposed: Rulebook) -> Preview:
    before, after = _Run(desk.book, desk), _Run(proposed, desk)
    differences: dict[tuple[str, str], Difference] = {}
    stored = desk.session.exec(
        select(Issue).where(Issue.at > desk.now - timedelta(days=DAYS)).order_by(col(Issue.id))
    ).all()
    for issue in stored:
        change = Change.model_validate_json(issue.change)
        old, new = before.sends(issue, change), after.sends(issue, change)
        bulletin = change.bulletins[0]
        day = issue.at.astimezone(desk.settings.site.zone)
        label = f"{day.day} {day:%b}: {': '.join(filter(None, (bulletin.headline, bulletin.area)))}"
        for key in old.keys() | new.keys():
            if old.get(key) != new.get(key):
                kind = "gained" if key not in old else "lost" if key not in new else "delayed" if new[key] else "sooner"
                getattr(differences.setdefault(key, Difference(*key)), kind).append(label)
    night = Counter(contact for contact, _ in after.night_sms)
    night.subtract(contact for contact, _ in before.night_sms)
    return Preview(len(stored), [differences[key] for key in sorted(differences)], night)
