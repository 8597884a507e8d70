"""The decision: who is told of a change, how, and why."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta

from router.hazards.change import Change
from router.hazards.in_force import Growth
from router.people.contacts import Contact
from router.people.directory import Directory
from router.rules.audience import Audience
from router.rules.heard import Heard, Hearing, Mark
from router.rules.matching import Match, matches
from router.rules.model import Prohibition, Rule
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
    """One contact who is to be told, in one wording."""

    contact: Contact
    wording: str
    channels: dict[str, list[Reason]] = field(default_factory=dict)
    reasons: list[Reason] = field(default_factory=list)  # also those for channels that the contact lacks
    worse: frozenset[int] = frozenset()  # the views that are worse than this contact last heard
    unheard: frozenset[int] = frozenset()  # later issues of something of which they have heard nothing
    unchased: frozenset[int] = frozenset()  # the views that ask nothing new of them
    growth: tuple[tuple[int, Growth], ...] = ()  # for each view that is worse, what has grown since they were told


@dataclass
class Decision:
    """All that the rules make of one change."""

    hearing: Hearing
    recipients: list[Recipient] = field(default_factory=list)
    checks: dict[tuple[str, str], int] = field(default_factory=dict)  # (kind, Group): the view
    drafts: dict[str, int] = field(default_factory=dict)  # message type: the view
    forbidden: list[tuple[str, str, str]] = field(default_factory=list)  # contact, channel, prohibition
    woken_again: bool = False  # the duty desk is, since the event has grown

    def record(self, recipient: Recipient, channels: Iterable[str], heard: Heard) -> None:
        """Adds a message to what its recipient has heard. Call it once the message is on its way."""
        views: set[int] = set()
        for reason in recipient.reasons:
            views.update(reason.views)
        marks = self.hearing.new_marks(recipient.contact, frozenset(views), tuple(channels))
        heard.rules.update(reason.name for reason in recipient.reasons)
        heard.channels.update(channels)
        woken = any(reason.rule.wakes_once for reason in recipient.reasons)
        heard.marks = heard.marks | marks | self.hearing.alarm_marks(recipient.contact, woken=woken)


def decide(change: Change, book: Rulebook, directory: Directory, told: Mapping[str, Heard]) -> Decision:
    """Returns who is told of a change, and which checks and drafts it opens. `told` is what each contact has heard."""
    return _Decider(change, book, directory, told).run()


class _Decider:
    def __init__(self, change: Change, book: Rulebook, directory: Directory, told: Mapping[str, Heard]) -> None:
        self._change = change
        self._book = book
        self._directory = directory
        self._told = told
        self._hearing = Hearing(change, directory, told)
        self._decision = Decision(self._hearing)
        self._recipients: dict[tuple[str, str], Recipient] = {}  # by contact and wording
        self._prohibitions = [book.prohibitions(view.facts) for view in change.views]

    def run(self) -> Decision:
        contacts = self._directory.contacts
        for match in matches(self._change, self._book):
            self._open_checks_and_drafts(match.rule, match.views)
            if match.rule.tell:
                self._tell_audience(match)
        if self._told:
            for contact in contacts.values():
                self._correct_better_news(contact)
        order = {key: number for number, key in enumerate(contacts)}
        self._decision.recipients = sorted(self._recipients.values(), key=lambda each: order[each.contact.id])
        return self._decision

    def _tell_audience(self, match: Match) -> None:
        rule = match.rule
        audience = Audience(match, self._change, self._book, self._directory, self._told, self._hearing)
        for contact in self._directory.contacts.values():
            news = audience.news_for(contact)
            if news.wakes_desk_again:
                self._decision.woken_again = True
            if not news.views:
                continue
            if self._holds_only_for_growth(match, contact, news.views):
                unchased = rule.model_copy(update={"acknowledge": "", "check": None})
                self._tell(contact, Reason(match.name, unchased, news.views), self._ways(rule, contact) - {"voice"})
                continue
            self._tell(contact, Reason(match.name, rule, news.views), self._ways(rule, contact))
            if rule.check:
                # A newcomer is asked too, but that is no reason to open the check again.
                marks = self._hearing.marks(contact)
                worse = [index for index in news.views if index in match.if_worse and index in marks]
                self._open_checks_and_drafts(rule, worse)

    def _holds_only_for_growth(self, match: Match, contact: Contact, views: tuple[int, ...]) -> bool:
        """Says whether a rule for a first issue holds only because things are somewhat worse, which wakes nobody."""
        return all(index in match.if_worse and self._hearing.is_only_somewhat_worse(contact, index) for index in views)

    def _open_checks_and_drafts(self, rule: Rule, matched: list[int]) -> None:
        for index in matched:
            view = self._change.views[index]
            if view.area:
                continue
            if rule.check and view.group and not view.facts["expired"]:
                self._decision.checks.setdefault((rule.check, view.group), index)
            if rule.draft and (not view.eased or self._book.national.message[rule.draft].all_clear):
                self._decision.drafts.setdefault(rule.draft, index)

    def _ways(self, rule: Rule, contact: Contact) -> set[str]:
        """Returns the rule's `by`. "same" adds the channels by which the contact heard before, short of a call."""
        ways = set(rule.by)
        if "same" not in ways:
            return ways
        if contact.id not in self._told:  # a duty officer's relief
            return ways | {"chat"}
        return ways | (self._told[contact.id].channels - {"voice"})

    def _correct_better_news(self, contact: Contact) -> None:
        """Adds any channel by which the contact last heard something better, and that no rule has chosen now."""
        worse = []
        ways: set[str] = set()
        for index, mark in self._hearing.marks(contact).items():
            if self._needs_correcting(contact, index, mark):
                worse.append(index)
                ways.update(mark.channels)
        if not worse or not self._directory.acts_as(contact):
            return
        ways.discard("voice")
        if recipient := self._recipients.get((contact.id, "")):
            ways.difference_update(recipient.channels)
        if ways:
            self._tell(contact, Reason(WORSE_IS_NEWS.name, WORSE_IS_NEWS, tuple(worse)), ways)

    def _needs_correcting(self, contact: Contact, index: int, mark: Mark) -> bool:
        if not self._is_recent(mark):
            return False
        view = self._change.views[index]
        if not mark.reassured and not view.concerns(contact.groups, (), contact.districts):
            return False
        return self._hearing.is_worse(contact, index)

    def _is_recent(self, mark: Mark) -> bool:
        if not mark.at or not self._change.at:
            return False
        return self._change.at - mark.at < _STILL_IN_MIND

    def _tell(self, contact: Contact, reason: Reason, ways: set[str]) -> None:
        """Adds a reason to tell the contact, by each of these ways that they have and that nothing forbids."""
        if contact.id in self._directory.off_shift and f"contact:{contact.id}" not in reason.rule.tell:
            ways = ways - set(WAKING)
        recipient = self._recipient(contact, reason.rule.wording)
        recipient.reasons.append(reason)
        if recipient.unchased and recipient.unchased.issuperset(reason.views):
            ways = ways - {"voice"}

        prohibitions = self._prohibitions_by_view(reason.rule.wording)
        for channel in _channels_of(contact, ways):
            bans = self._bans(contact, channel, reason.views, prohibitions)
            if not bans:
                recipient.channels.setdefault(channel, []).append(reason)
                continue
            allowed = tuple(index for index in reason.views if index not in bans)
            if allowed:
                recipient.channels.setdefault(channel, []).append(Reason(reason.name, reason.rule, allowed))
            else:
                self._decision.forbidden.append((contact.id, channel, bans[reason.views[0]]))

    def _prohibitions_by_view(self, wording: str) -> list[list[Prohibition]]:
        if not wording:
            return self._prohibitions
        return [self._book.prohibitions(view.facts | {"wording": wording}) for view in self._change.views]

    def _bans(
        self, contact: Contact, channel: str, views: tuple[int, ...], prohibitions: list[list[Prohibition]]
    ) -> dict[int, str]:
        """Returns, for each view that may not go to the contact by this channel, the name of what forbids it."""
        if not any(prohibitions):
            return {}
        roles = self._directory.acts_as(contact) | {contact.role}
        bans = {}
        for index in views:
            for never in prohibitions[index]:
                if never.covers(roles, channel):
                    bans[index] = never.name
        return bans

    def _recipient(self, contact: Contact, wording: str) -> Recipient:
        key = (contact.id, wording)
        if key not in self._recipients:
            self._recipients[key] = self._new_recipient(contact, wording)
        return self._recipients[key]

    def _new_recipient(self, contact: Contact, wording: str) -> Recipient:
        marks = self._hearing.marks(contact)
        worse = set()
        unheard = set()
        for index, view in enumerate(self._change.views):
            if index in marks:
                if self._hearing.is_worse(contact, index) or self._hearing.is_alarming(contact, index):
                    worse.add(index)
            elif view.change in ("revised", "lowered") and self._hearing.is_worse(contact, index):
                unheard.add(index)
        unchased = frozenset(index for index in marks if self._change.views[index].unchased)
        growth = []
        for index in sorted(worse):
            if words := self._hearing.growth(contact, index):
                growth.append((index, words))
        return Recipient(
            contact,
            wording,
            worse=frozenset(worse),
            unheard=frozenset(unheard),
            unchased=unchased,
            growth=tuple(growth),
        )


def _channels_of(contact: Contact, ways: set[str]) -> list[str]:
    """Returns the contact's channels for these ways, each once, and always in the same order."""
    channels = []
    for way in sorted(ways):
        for channel in contact.channels(way):
            if channel not in channels:
                channels.append(channel)
    return channels
