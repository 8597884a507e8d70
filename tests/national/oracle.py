"""What must hold of national messages, judged from a record of its own. It imports nothing from the router."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

TSUNAMI, FLOOD = "Tsunami", "Flood"
VOLCANOES = {"Ruapehu": "ruapehu", "Tongariro": "tongariro"}
ROUND = timedelta(minutes=2)
CAVEAT = "THE FACTS HAVE CHANGED"
ENDINGS = ("advisory-cancellation", "warning-cancellation", "no-tsunami-threat", "earthquake-no-tsunami-threat")
GRAVITY = {"potential-threat": 1, "minor-eruption": 3, "threat": 4, "moderate-eruption": 4, "major-eruption": 5}
RANK = {None: 0, "marine": 1, "land": 2}


@dataclass(frozen=True)
class Row:
    """A draft as it is stored."""

    id: int
    state: str
    type: str
    hazard: str
    text: str
    action: str
    zones: dict
    groups: tuple
    until: datetime | None
    event: int | None
    follows: int | None
    followed: bool
    is_the_routers: bool

    @property
    def says(self):
        return self.type, self.text, self.action, self.zones, self.groups, self.until

    @property
    def topic(self):
        return next((name for name in VOLCANOES if name in self.text), self.hazard)

    @property
    def is_in_force(self):
        return self.state == "issued" and not self.followed and self.type not in ENDINGS


@dataclass(frozen=True)
class Page:
    """All that somebody was shown of a draft, and how the facts then stood."""

    row: Row
    seal: str
    read: str
    forms: Counter
    facts: dict
    step: int


class Oracle:
    def __init__(self, reached):
        self.reached = reached
        self.facts = defaultdict(dict)  # by topic, each agency's latest word
        self.written_on = {}
        self.submitted_on = {}
        self.workers = defaultdict(set)
        self.last_phoned = {}
        self.last_round = {}

    def facts_for(self, row):
        """Returns the facts that bear on a draft. The Red is over Canterbury alone."""
        is_elsewhere = row.topic == FLOOD and row.groups and "canterbury" not in row.groups
        return {} if is_elsewhere else dict(self.facts[row.topic])

    def note(self, rows, now):
        for row in rows.values():
            if row.id not in self.written_on or (row.is_the_routers and row.state == "draft"):
                self.written_on[row.id] = dict(self.facts[row.topic])
            if row.state != "submitted":
                self.last_phoned.pop(row.id, None)
                self.submitted_on.pop(row.id, None)
            elif row.id not in self.submitted_on:
                self.submitted_on[row.id] = self.facts_for(row)
                self.last_phoned[row.id] = now

    def judge_issue(self, page, person, before, after, as_issued, emails):
        draft = before[page.row.id]
        message = after[draft.id]
        assert person not in self.workers[draft.id], "rule 5: authorised their own work"
        assert draft.state == "submitted", "rule 5: issued without being submitted"
        assert page.read.endswith(as_issued), f"rule 1: read {page.read!r}, but issued {as_issued!r}"
        assert message.text in page.read and message.action in page.read, "rule 1: other words were issued"
        assert any(squeezed(message.text) in squeezed(email) for email in emails), "rule 1: the text was not sent"
        self.reached[f"issued: {'volcano' if draft.topic in VOLCANOES else draft.topic}"] += 1

        replaced = before.get(message.follows)
        if replaced and eases(draft, message, replaced):
            self._judge_easing(page, draft)
        if replaced and draft.type in ENDINGS and draft.groups and replaced.groups:
            rest = set(replaced.groups) - set(draft.groups)
            standing = set(message.groups) if message.is_in_force else set()
            assert standing == rest, f"rule 3: it stands for {standing}, not {rest}"
            self.reached["cancelled for some Groups"] += bool(rest)
        for other in before.values():
            if other.is_in_force and other.topic != draft.topic:
                assert after[other.id].is_in_force, "rule 3: it ended another event's message"

    def _judge_easing(self, page, draft):
        latest = self.facts_for(draft)
        assert page.facts == latest, "rule 2: eased from a page older than the facts"
        assert self.submitted_on[draft.id] == latest, "rule 2: eased without being submitted afresh"
        self.reached["eased"] += 1
        then = self.written_on[draft.id]
        for source, words in latest.items():
            if words != then.get(source):
                is_shown = CAVEAT in page.read or words[0].lower() in page.read.lower()
                assert is_shown, f"rule 2: {words} was not shown in {page.read!r}"
                self.reached["eased after the facts moved"] += 1

    def judge_statuses(self, rows):
        in_force = Counter(row.topic for row in rows.values() if row.is_in_force)
        for topic in (TSUNAMI, *VOLCANOES):
            assert in_force[topic] <= 1, f"rule 3: {topic} has {in_force[topic]} messages in force"
        floods = [row for row in rows.values() if row.is_in_force and row.topic == FLOOD]
        for group, count in Counter(group for row in floods for group in row.groups).items():
            assert count == 1, f"rule 3: {group} has {count} flood messages in force"

    def judge_call(self, at, rows, is_prompted):
        """Judges one call. A submission may prompt one out of turn."""
        self.reached["one call for two drafts"] += len(rows) > 1
        for row in rows:
            assert not row.until or row.until > at, "rule 4: phoned for a draft whose time has passed"
            self.last_phoned[row.id] = at
        for event in {row.event for row in rows if row.event}:
            last = self.last_round.get(event)
            assert is_prompted or not last or at - last >= ROUND, "rule 4: two calls in one round"
            self.last_round[event] = at

    def judge_silence(self, now):
        for draft, at in self.last_phoned.items():
            # A controller who worked on it is passed over, when their turn comes in a round that it shares.
            rounds = 2 if self.workers[draft] & {"controller", "deputy"} else 1
            assert now - at <= rounds * ROUND, f"rule 4: nobody is being phoned for draft {draft}"


def eases(draft, message, replaced):
    if draft.type in ENDINGS:
        return replaced.type not in ENDINGS
    if draft.topic == TSUNAMI:
        return any(RANK[message.zones.get(zone)] < RANK[threat] for zone, threat in replaced.zones.items())
    narrows = message.groups and (not replaced.groups or set(replaced.groups) - set(message.groups))
    return replaced.is_in_force and bool(narrows or GRAVITY.get(message.type, 0) < GRAVITY.get(replaced.type, 0))


def squeezed(text):
    return " ".join(text.split())
