"""The decision: who is told of a change, how, and why."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from router.bulletin import Facts
from router.geography import shapes
from router.incidents.incident import Change, View
from router.people.contacts import Contact
from router.people.directory import Directory
from router.rules.conditions import Condition, cell_fact, holds
from router.rules.model import Rule
from router.rules.rulebook import Region, Rulebook


@dataclass(frozen=True)
class Reason:
    """A rule, and the views of the change that it matched."""

    name: str  # a Group's rule is "<group>/<name>"
    rule: Rule
    views: tuple[int, ...]


@dataclass
class Heard:
    """By which rules and channels one contact has heard of an incident so far."""

    rules: set[str] = field(default_factory=set)
    channels: set[str] = field(default_factory=set)

    def add(self, telling: "Telling") -> None:
        self.rules.update(reason.name for reason in telling.reasons)
        self.channels.update(telling.channels)


@dataclass
class Telling:
    contact: Contact
    wording: str
    channels: dict[str, list[Reason]] = field(default_factory=dict)
    reasons: list[Reason] = field(default_factory=list)  # also those for channels that the contact lacks


@dataclass
class Decision:
    tellings: list[Telling] = field(default_factory=list)
    checks: dict[tuple[str, str], int] = field(default_factory=dict)  # (kind, Group): the view
    drafts: dict[str, int] = field(default_factory=dict)  # message type: the view
    forbidden: list[tuple[str, str, str]] = field(default_factory=list)  # contact, channel, prohibition


def complete_facts(
    change: Change,
    book: Rulebook,
    now: datetime,
    *,
    can_be_late: bool = True,
    covered: Callable[[View], bool] | None = None,
) -> None:
    """Add the facts that depend on the moment, and the situations that the rules name."""
    for view in change.views:
        bulletin = change.bulletins[view.bulletins[0]]
        # A quake is dated by its origin, so its revisions would all look late.
        fresh = not view.over and (bulletin.product != "earthquake" or view.facts.get("previous_mmi") is None)
        view.facts |= {
            "group": view.group,
            "change": view.change,
            "edge": view.edge,
            "late": can_be_late and fresh and now - bulletin.issued > book.routing.delivery.late_after,
            "expired": bool(bulletin.expires and bulletin.expires <= now),
            "covered": bool(covered and covered(view)),
        }
        view.facts = book.situated(view.facts)


def decide(change: Change, book: Rulebook, directory: Directory, told: Mapping[str, Heard]) -> Decision:
    decision = Decision()
    tellings: dict[tuple[str, str], Telling] = {}
    prohibitions = [book.prohibitions(view.facts) for view in change.views]

    for name, rule, owner, matched in _matches(change, book):
        for index in matched:
            view = change.views[index]
            if rule.check and view.group and not view.facts["expired"]:
                decision.checks.setdefault((rule.check, view.group), index)
            if rule.draft and not view.eased:
                decision.drafts.setdefault(rule.draft, index)
        anywhere = rule.groups == "all" or ("everyone" in rule.tell and not owner)
        for contact in directory.contacts.values() if rule.tell else ():
            if (owner and contact.groups != (owner,)) or not _addressed(rule, contact, directory, told):
                continue
            if rule.once and contact.id in told and name in told[contact.id].rules:
                continue
            own = [i for i in matched if change.views[i].concerns(contact.groups)]
            views = own or (matched if anywhere else [])
            if not views:
                continue
            telling = tellings.setdefault((contact.id, rule.wording), Telling(contact, rule.wording))
            telling.reasons.append(Reason(name, rule, tuple(views)))
            if not any(prohibitions):
                for channel in _channels(rule, contact, told):
                    telling.channels.setdefault(channel, []).append(telling.reasons[-1])
                continue
            roles = directory.acts_as(contact) | {contact.role}
            for channel in _channels(rule, contact, told):
                bans = {i: never.name for i in views for never in prohibitions[i] if never.covers(roles, channel)}
                if allowed := tuple(i for i in views if i not in bans):
                    telling.channels.setdefault(channel, []).append(Reason(name, rule, allowed))
                else:
                    decision.forbidden.append((contact.id, channel, bans[views[0]]))
    order = {key: number for number, key in enumerate(directory.contacts)}
    decision.tellings = sorted(tellings.values(), key=lambda telling: order[telling.contact.id])
    return decision


def _channels(rule: Rule, contact: Contact, told: Mapping[str, Heard]) -> list[str]:
    ways = set(rule.by)
    if "same" in ways:  # as they heard before, short of a call; or, for a duty officer's relief, by chat
        ways |= set(told[contact.id].channels) - {"voice"} if contact.id in told else {"chat"}
    return list(dict.fromkeys(channel for way in sorted(ways) for channel in contact.channels(way)))


def _matches(change: Change, book: Rulebook) -> Iterator[tuple[str, Rule, str | None, list[int]]]:
    """The national rules, then each Group's. Rules only ever add, which is why a Group can take nothing away."""
    for rule in book.routing.rule:
        if matched := [i for i, view in enumerate(change.views) if rule.matches(view.facts)]:
            yield rule.name, rule, None, matched
    for group, region in book.regions.items():
        facts = [_with_areas(view, change, region) for view in change.views]
        for rule in region.rules.rule:
            if matched := [i for i, seen in enumerate(facts) if rule.matches(seen)]:
                yield f"{group}/{rule.name}", rule, group, matched


def _with_areas(view: View, change: Change, region: Region) -> Facts:
    if not region.areas:
        return view.facts
    bulletins = [change.bulletins[index] for index in view.bulletins]
    reach = [*map(shapes.footprint, bulletins), *(shapes.spot(b.point) for b in bulletins if b.point)]
    # With no shape to go by, or only a speck, it may be anywhere in the Group.
    vague = not any(shape.area >= 1 or shape.geom_type == "Point" for shape in reach)
    inside = [name for name, area in region.areas.items() if vague or any(area.intersects(shape) for shape in reach)]
    return view.facts | {"area": inside}


def _addressed(rule: Rule, contact: Contact, directory: Directory, told: Collection[str]) -> bool:
    roles = directory.acts_as(contact)
    # The duty officer is a post: what one was told, their relief must hear the end of.
    heard = "told-before" in rule.tell and bool(roles) and contact.id in told
    if "told-before" in rule.tell and "duty-officer" in roles and not heard:
        heard = any(c.id in told for c in directory.contacts.values() if c.role in ("duty-officer", "duty-backup"))
    if not (
        heard or "everyone" in rule.tell or f"contact:{contact.id}" in rule.tell or not roles.isdisjoint(rule.tell)
    ):
        return False
    return (not rule.whose or _has(contact, rule.whose)) and not (
        rule.except_whose and _has(contact, rule.except_whose)
    )


def _has(contact: Contact, wanted: Condition) -> bool:
    """An empty cell fits nothing, not even `false`."""
    columns = {column: cell_fact(cell) for column, cell in contact.extra.items()}
    return wanted.keys() <= columns.keys() and holds([wanted], columns)
