"""The decision: who is told of a change, how, and why."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta

from router.hazards.change import Change
from router.people.contacts import Contact
from router.people.directory import Directory
from router.rules.conditions import Condition, cell_fact, holds
from router.rules.heard import Heard, Hearing, Mark
from router.rules.matching import Match, matches
from router.rules.model import Rule
from router.rules.rulebook import Rulebook
from router.vocabulary import WAKING

# Not in the rule file, since it must hold whatever a site's rules say.
WORSE_IS_NEWS = Rule(
    name="worse-is-news",
    why="Whoever was last told that things were better hears, in the same way, that they are not.",
    basis="always holds",
    when=[{}],
    priority="high",
)
_STILL_IN_MIND = timedelta(days=1)  # after this, only the rules say whether an earlier all-clear needs correcting


@dataclass(frozen=True)
class Reason:
    """A rule, and the views of the change that it matched."""

    name: str  # a Group's rule is "<group>/<name>"
    rule: Rule
    views: tuple[int, ...]


@dataclass
class Recipient:
    contact: Contact
    wording: str
    channels: dict[str, list[Reason]] = field(default_factory=dict)
    reasons: list[Reason] = field(default_factory=list)  # also those for channels that the contact lacks
    worse: frozenset[int] = frozenset()  # the views that are worse than this contact last heard
    unheard: frozenset[int] = frozenset()  # later issues of something of which they have heard nothing


@dataclass
class Decision:
    hearing: Hearing
    recipients: list[Recipient] = field(default_factory=list)
    checks: dict[tuple[str, str], int] = field(default_factory=dict)  # (kind, Group): the view
    drafts: dict[str, int] = field(default_factory=dict)  # message type: the view
    forbidden: list[tuple[str, str, str]] = field(default_factory=list)  # contact, channel, prohibition
    woken_again: bool = False  # the duty desk is, since the event has grown

    def record(self, recipient: Recipient, channels: Iterable[str], heard: Heard) -> None:
        """Once it is on its way."""
        views = frozenset(index for reason in recipient.reasons for index in reason.views)
        marks = self.hearing.new_marks(recipient.contact, views, tuple(channels))
        heard.rules.update(reason.name for reason in recipient.reasons)
        heard.channels.update(channels)
        woken = any(reason.rule.wakes_once for reason in recipient.reasons)
        heard.marks = heard.marks | marks | self.hearing.alarm_marks(recipient.contact, woken=woken)


def decide(change: Change, book: Rulebook, directory: Directory, told: Mapping[str, Heard]) -> Decision:
    return _Deciding(change, book, directory, told).run()


class _Deciding:
    def __init__(self, change: Change, book: Rulebook, directory: Directory, told: Mapping[str, Heard]) -> None:
        self._change, self._book, self._directory, self._told = change, book, directory, told
        self._hearing = Hearing(change, directory, told)
        self._decision = Decision(self._hearing)
        self._tellings: dict[tuple[str, str], Recipient] = {}
        self._alike: dict[tuple[object, ...], tuple[Match, list[int]]] = {}
        self._prohibitions = [book.prohibitions(view.facts) for view in change.views]

    def run(self) -> Decision:
        contacts = self._directory.contacts
        for match in matches(self._change, self._book):
            self._open(match.rule, match.views)
            for contact in contacts.values() if match.rule.tell else ():
                if views := self._views_for_anyone_like(contact, match):
                    self._tell(contact, Reason(match.name, match.rule, tuple(views)), self._ways(match.rule, contact))
                    if match.rule.check:  # a newcomer is asked too, but that is no reason to open the check again
                        marks = self._hearing.marks(contact)
                        self._open(match.rule, [i for i in views if i in match.if_worse and i in marks])
        for contact in contacts.values() if self._told else ():
            self._correct(contact)
        order = {key: number for number, key in enumerate(contacts)}
        self._decision.recipients = sorted(self._tellings.values(), key=lambda recipient: order[recipient.contact.id])
        return self._decision

    def _open(self, rule: Rule, matched: list[int]) -> None:
        for index in matched:
            view = self._change.views[index]
            if rule.check and view.group and not view.area and not view.facts["expired"]:
                self._decision.checks.setdefault((rule.check, view.group), index)
            if rule.draft and not view.area and (not view.eased or self._book.national.message[rule.draft].all_clear):
                self._decision.drafts.setdefault(rule.draft, index)

    def _views_for_anyone_like(self, contact: Contact, match: Match) -> list[int]:
        """Most of a national fan-out differ only in their addresses."""
        rule = match.rule
        if self._told or rule.whose or rule.except_whose or f"contact:{contact.id}" in rule.tell:
            return self._views_for(contact, match)
        if (key := (id(match), self._directory.acts_as(contact), contact.patch)) not in self._alike:
            self._alike[key] = match, self._views_for(contact, match)
        return self._alike[key][1]

    def _views_for(self, contact: Contact, match: Match) -> list[int]:
        rule, hearing, views = match.rule, self._hearing, self._change.views
        roles = self._directory.acts_as(contact)
        named = "everyone" in rule.tell or f"contact:{contact.id}" in rule.tell or not roles.isdisjoint(rule.tell)
        marks = hearing.marks(contact) if "told-before" in rule.tell and roles else {}
        if not (named or marks) or (match.owner and contact.groups != (match.owner,)) or not _fits(rule, contact):
            return []
        if rule.may_drop and not match.owner and views[0].facts["product"] in self._book.own_rules(contact).digest.drop:
            return []
        found = match.views + [i for i in match.if_worse if hearing.needs_first_issue(contact, i)]
        # The national rules know nothing of a Group's own areas, except that people were told of them.
        found = [i for i in found if i in marks or (named and (match.owner or views[i].district or not views[i].area))]
        if "district" in rule.facts_named and not contact.districts:  # it is for all who look after that district
            theirs = [i for i in found if not contact.groups or views[i].group in contact.groups]
        else:
            theirs = [i for i in found if views[i].concerns(*contact.patch)]
            found = [i for i in found if i in theirs or i in marks or not views[i].district]
        if rule.once and contact.id in self._told and match.name in self._told[contact.id].rules:
            found = [i for i in found if views[i].fresh or self._is_news_again(contact, rule, i)]
        own = [i for i in found if i in theirs]
        if rule.groups == "near":
            near = found and any(holds([{"near": group}], views[found[0]].facts) for group in contact.groups)
            return (own or found)[:1] if near else []
        if own or views[0].addressed:
            return own
        anywhere = rule.groups == "all" or ("everyone" in rule.tell and not match.owner)
        if contact.districts and any(views[i].group in contact.groups for i in found) and "everyone" not in rule.tell:
            anywhere = False  # it is for another part of their own Group
        return found if anywhere else [i for i in found if i in marks and marks[i].afar]

    def _is_news_again(self, contact: Contact, rule: Rule, index: int) -> bool:
        grown = rule.wakes_once and self._hearing.is_alarming(contact, index)
        # A wording says nothing of the shaking, so there is no sense in repeating it for that.
        again = grown or (
            not (rule.wording and self._change.views[index].alarm) and self._hearing.is_worse(contact, index)
        )
        self._decision.woken_again |= again and rule.wakes_once and contact.id in self._directory.on_duty
        return again

    def _ways(self, rule: Rule, contact: Contact) -> set[str]:
        ways = set(rule.by)
        if "same" in ways:  # as they heard before, short of a call; or, for a duty officer's relief, by chat
            ways |= self._told[contact.id].channels - {"voice"} if contact.id in self._told else {"chat"}
        return ways

    def _correct(self, contact: Contact) -> None:
        """Add any channel by which the contact last heard something better, and that no rule has chosen now."""
        marks, views = self._hearing.marks(contact), self._change.views
        recent = {
            i: m
            for i, m in marks.items()
            if self._is_recent(m) and (m.reassured or views[i].concerns(contact.groups, (), contact.districts))
        }
        worse = [i for i in recent if self._hearing.is_worse(contact, i)]
        if worse and self._directory.acts_as(contact):
            chosen = self._tellings[contact.id, ""].channels if (contact.id, "") in self._tellings else {}
            if ways := {way for i in worse for way in recent[i].channels} - {"voice", *chosen}:
                self._tell(contact, Reason(WORSE_IS_NEWS.name, WORSE_IS_NEWS, tuple(worse)), ways)

    def _is_recent(self, mark: Mark) -> bool:
        return bool(mark.at and self._change.at and self._change.at - mark.at < _STILL_IN_MIND)

    def _tell(self, contact: Contact, reason: Reason, ways: set[str]) -> None:
        if contact.id in self._directory.off_shift and f"contact:{contact.id}" not in reason.rule.tell:
            ways = ways - set(WAKING)
        key = (contact.id, reason.rule.wording)
        recipient = self._tellings.get(key) or self._tellings.setdefault(
            key, self._telling(contact, reason.rule.wording)
        )
        recipient.reasons.append(reason)
        prohibitions = self._prohibitions
        if wording := reason.rule.wording:
            prohibitions = [self._book.prohibitions(view.facts | {"wording": wording}) for view in self._change.views]
        roles = self._directory.acts_as(contact) | {contact.role} if any(prohibitions) else frozenset()
        for channel in dict.fromkeys(channel for way in sorted(ways) for channel in contact.channels(way)):
            bans = {i: never.name for i in reason.views for never in prohibitions[i] if never.covers(roles, channel)}
            if not bans:
                recipient.channels.setdefault(channel, []).append(reason)
            elif allowed := tuple(i for i in reason.views if i not in bans):
                recipient.channels.setdefault(channel, []).append(Reason(reason.name, reason.rule, allowed))
            else:
                self._decision.forbidden.append((contact.id, channel, bans[reason.views[0]]))

    def _telling(self, contact: Contact, wording: str) -> Recipient:
        marks, views = self._hearing.marks(contact), self._change.views
        later = (i for i, view in enumerate(views) if i in marks or view.change in ("revised", "lowered"))
        worse = frozenset(i for i in later if self._hearing.is_worse(contact, i))
        grown = {i for i in marks if self._hearing.is_alarming(contact, i)}
        return Recipient(contact, wording, worse=worse.intersection(marks) | grown, unheard=worse.difference(marks))


def _fits(rule: Rule, contact: Contact) -> bool:
    excepted = bool(rule.except_whose) and _has(contact, rule.except_whose)
    return (not rule.whose or _has(contact, rule.whose)) and not excepted


def _has(contact: Contact, wanted: Condition) -> bool:
    """An empty cell fits nothing, not even `false`."""
    columns = {column: cell_fact(cell, column) for column, cell in contact.extra.items()}
    return wanted.keys() <= columns.keys() and holds([wanted], columns)
