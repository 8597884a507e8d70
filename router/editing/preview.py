"""What other rules would have done with the bulletins already stored."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from sqlmodel import col, select

from router.desk import Desk
from router.hazards.change import Change
from router.rules import routine
from router.rules.decide import decide
from router.rules.heard import Heard
from router.rules.matching import situate
from router.rules.rulebook import Rulebook, group_file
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

    def __init__(self, book: Rulebook, desk: Desk, groups: set[str] | None) -> None:
        """With `groups`, only their own contacts and rules, since nothing else can differ."""
        self._book, self._zone = book, desk.settings.site.zone
        self._told: dict[int, dict[str, Heard]] = {}
        self._directory = replace(book.directory(desk.now), off_shift=frozenset())
        if groups is not None:
            theirs = {key: c for key, c in book.contacts.items() if len(c.groups) == 1 and c.groups[0] in groups}
            self._directory = replace(self._directory, contacts=theirs)
            self._book = replace(book, regions={g: region for g, region in book.regions.items() if g in groups})
        self.night_sms: set[tuple[str, datetime]] = set()  # one poll gives a contact one SMS

    def sends(self, incident: int, at: datetime, change: Change) -> dict[tuple[str, str], bool]:
        """For each contact and channel, whether it would have been held."""
        situate(change, self._book, at)
        told, sent, bulletin = self._told.setdefault(incident, {}), {}, change.bulletins[0]
        start = bulletin.onset or bulletin.issued if bulletin.expires else None
        decision = decide(change, self._book, self._directory, told)
        for recipient in decision.recipients:
            contact = recipient.contact
            decision.record(recipient, recipient.channels, told.setdefault(contact.id, Heard()))
            until = routine.wait_until(self._book, contact, bulletin.product, at, start, bulletin.expires)
            for channel, reasons in recipient.channels.items():
                held = until if until and all(reason.rule.may_wait for reason in reasons) else None
                sent[contact.id, channel] = held is not None
                if channel == "sms" and not NIGHT[1] <= (held or at).astimezone(self._zone).hour < NIGHT[0]:
                    self.night_sms.add((contact.id, held or at))
        return sent


def _groups_changed(old: Rulebook, new: Rulebook) -> set[str] | None:
    """None if more than some Groups' own rules differ."""
    changed = {name for name in old.files.keys() | new.files.keys() if old.files.get(name) != new.files.get(name)}
    groups = {group for group in new.atlas.names if group_file(group) in changed}
    return groups if len(groups) == len(changed) else None


def preview(desk: Desk, proposed: Rulebook) -> Preview:
    groups = _groups_changed(desk.book, proposed)
    before, after = _Run(desk.book, desk, groups), _Run(proposed, desk, groups)
    rules = (rule for book in (desk.book, proposed) for rule in book.rules_by_name().values())
    afar = [rule.products for rule in rules if rule.groups == "all" and "told-before" not in rule.tell]
    differences: dict[tuple[str, str], Difference] = {}
    recent = select(Issue.incident, Issue.at, Issue.change).where(Issue.at > desk.now - timedelta(days=DAYS))
    stored = desk.session.exec(recent.order_by(col(Issue.id))).all()
    for incident, at, text in stored:
        change = Change.model_validate_json(text)
        bulletin = change.bulletins[0]
        if (
            groups is not None
            and bulletin.format
            and not any(bulletin.product in (each or [bulletin.product]) for each in afar)
        ):
            change.views = [view for view in change.views if view.group in groups or not view.group]
        if not change.views:
            continue
        old, new = before.sends(incident, at, change), after.sends(incident, at, change)
        day = at.astimezone(desk.settings.site.zone)
        for key in old.keys() | new.keys() if old != new else ():
            if old.get(key) != new.get(key):
                kind = "gained" if key not in old else "lost" if key not in new else "delayed" if new[key] else "sooner"
                label = f"{day.day} {day:%b}: {': '.join(filter(None, (bulletin.headline, bulletin.area)))}"
                getattr(differences.setdefault(key, Difference(*key)), kind).append(label)
    night = Counter(contact for contact, _ in after.night_sms)
    night.subtract(contact for contact, _ in before.night_sms)
    return Preview(len(stored), [differences[key] for key in sorted(differences)], night)
