"""What other rules would have done with the bulletins already stored."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from router.bulletin import Bulletin
from router.desk import Desk
from router.hazards.change import Change
from router.people.contacts import Contact
from router.rules import routine
from router.rules.decide import decide
from router.rules.heard import Heard
from router.rules.matching import situate
from router.rules.rulebook import Rulebook, group_file
from router.store import editing_queries
from router.words import counted

DAYS = 90
NIGHT = (22, 7)  # the hours at which it starts and ends

_Sends = dict[tuple[str, str], bool]  # for each contact and channel, whether the message would have been held


@dataclass
class Difference:
    """How one contact's messages by one channel would differ. Each list names the bulletins."""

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
        gained = sum(len(difference.gained) for difference in self.differences)
        lost = sum(len(difference.lost) for difference in self.differences)
        delayed = sum(len(difference.delayed) for difference in self.differences)
        extra_sms = sum(self.night_sms.values())
        more_or_fewer = "fewer" if extra_sms < 0 else "more"
        night_starts, night_ends = NIGHT
        return (
            f"Over the last {DAYS} days ({counted(self.bulletins, 'bulletin')}): "
            f"{counted(gained, 'message')} gained, {lost} lost and {delayed} delayed; "
            f"{abs(extra_sms)} {more_or_fewer} SMS at night ({night_starts}:00 to {night_ends:02}:00)."
        )


class _Run:
    """One rulebook's way through the history, with its own memory of who has been told."""

    def __init__(self, book: Rulebook, desk: Desk, groups: set[str] | None) -> None:
        """With `groups`, it runs only their own contacts and rules, since nothing else can differ."""
        self._book = book
        self._zone = desk.settings.site.zone
        self._told: dict[int, dict[str, Heard]] = {}
        self._directory = replace(book.directory(desk.now), off_shift=frozenset())
        if groups is not None:
            contacts = {key: contact for key, contact in book.contacts.items() if _is_own_contact(contact, groups)}
            regions = {group: region for group, region in book.regions.items() if group in groups}
            self._directory = replace(self._directory, contacts=contacts)
            self._book = replace(book, regions=regions)
        self.night_sms: set[tuple[str, datetime]] = set()  # one poll gives a contact one SMS

    def route(self, incident: int, at: datetime, change: Change) -> _Sends:
        """Decides a change, remembers who was told, and returns what would have been sent."""
        situate(change, self._book, at)
        told = self._told.setdefault(incident, {})
        bulletin = change.bulletins[0]
        start = (bulletin.onset or bulletin.issued) if bulletin.expires else None
        decision = decide(change, self._book, self._directory, told)
        sends = {}
        for recipient in decision.recipients:
            contact = recipient.contact
            decision.record(recipient, recipient.channels, told.setdefault(contact.id, Heard()))
            until = routine.wait_until(self._book, contact, bulletin.product, at, start, bulletin.expires)
            for channel, reasons in recipient.channels.items():
                held_until = until if until and all(reason.rule.may_wait for reason in reasons) else None
                sends[contact.id, channel] = held_until is not None
                sent_at = held_until or at
                if channel == "sms" and self._is_night(sent_at):
                    self.night_sms.add((contact.id, sent_at))
        return sends

    def _is_night(self, at: datetime) -> bool:
        starts, ends = NIGHT
        hour = at.astimezone(self._zone).hour
        return hour >= starts or hour < ends


def _is_own_contact(contact: Contact, groups: set[str]) -> bool:
    return len(contact.groups) == 1 and contact.groups[0] in groups


def _groups_changed(old: Rulebook, new: Rulebook) -> set[str] | None:
    """Returns the Groups whose own rules differ, or None if anything else differs too."""
    changed = {name for name in old.files.keys() | new.files.keys() if old.files.get(name) != new.files.get(name)}
    groups = {group for group in new.atlas.names if group_file(group) in changed}
    return groups if len(groups) == len(changed) else None


def preview(desk: Desk, proposed: Rulebook) -> Preview:
    """Routes the recent bulletins by the rules in force and by the proposed ones, and returns how they differ."""
    groups = _groups_changed(desk.book, proposed)
    before = _Run(desk.book, desk, groups)
    after = _Run(proposed, desk, groups)
    told_from_afar = _products_told_from_afar(desk.book) + _products_told_from_afar(proposed)
    history = editing_queries.changes_since(desk.session, desk.now - timedelta(days=DAYS))
    differences: dict[tuple[str, str], Difference] = {}
    for past in history:
        change = Change.model_validate_json(past.json)
        bulletin = change.bulletins[0]
        if groups is not None and _stays_within_its_groups(bulletin, told_from_afar):
            change.views = [view for view in change.views if view.group in groups or not view.group]
        if not change.views:
            continue
        old = before.route(past.incident, past.at, change)
        new = after.route(past.incident, past.at, change)
        if old != new:
            label = _label(bulletin, past.at.astimezone(desk.settings.site.zone))
            _add_differences(differences, old, new, label)
    night_sms = Counter(contact for contact, _ in after.night_sms)
    night_sms.subtract(contact for contact, _ in before.night_sms)
    return Preview(len(history), [differences[key] for key in sorted(differences)], night_sms)


def _products_told_from_afar(book: Rulebook) -> list[Collection[str] | None]:
    """Returns the products of each rule that tells Groups which are not affected. A rule with none takes any."""
    rules = book.rules_by_name().values()
    return [rule.products for rule in rules if rule.groups == "all" and "told-before" not in rule.tell]


def _stays_within_its_groups(bulletin: Bulletin, told_from_afar: list[Collection[str] | None]) -> bool:
    if not bulletin.format:
        return False
    return not any(not products or bulletin.product in products for products in told_from_afar)


def _label(bulletin: Bulletin, day: datetime) -> str:
    subject = ": ".join(part for part in (bulletin.headline, bulletin.area) if part)
    return f"{day.day} {day:%b}: {subject}"


def _add_differences(differences: dict[tuple[str, str], Difference], old: _Sends, new: _Sends, label: str) -> None:
    for key in old.keys() | new.keys():
        if old.get(key) == new.get(key):
            continue
        difference = differences.setdefault(key, Difference(*key))
        if key not in old:
            difference.gained.append(label)
        elif key not in new:
            difference.lost.append(label)
        elif new[key]:
            difference.delayed.append(label)
        else:
            difference.sooner.append(label)
