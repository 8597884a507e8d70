"""A test told as a story, whose every message is compared with a text in tests/stories that has been read.

Lines with + and - are what came onto the board and left it. `APPROVE=1` writes the texts afresh.
Read the difference as its recipients would before you commit it.
"""

import os
import re
from pathlib import Path

from router.hazards.national.words import by_count
from router.national import drafts, sequence
from router.outbox.priority import priority_of
from router.status import overview
from router.words import shorten

STORIES = Path(__file__).parents[1] / "stories"


def _gist(row):
    """An SMS whole; an email by its subject and opening; a call or a chat message only by who got it."""
    if row.channel != "email":
        return re.sub(r"ACK \w+", "ACK …", row.text) if row.channel == "sms" else ""
    lines = re.split(r"YOUR ANSWER|ALL IN FORCE", row.text)[0].splitlines()
    fresh = " ".join(line for line in lines if line not in row.subject and not line.startswith(("Where:", "When:")))
    return f"{row.subject} | {shorten(' '.join(fresh.split()), 130)}"


def _draft(desk, draft):
    zones = sequence.reach_of(desk, draft).zones
    parts = [f"{draft.id}. {draft.title}", draft.state, *draft.reach.get("groups", ())]
    for threat in sorted(set(zones.values())):
        theirs = [zone for zone in zones if zones[zone] == threat]
        parts.append(f"{threat}: {by_count(theirs, desk.book.atlas) if len(theirs) > 8 else ' '.join(theirs)}")
    onset = draft.onset and f"from {draft.onset.astimezone(desk.settings.site.zone):%a %H:%M}"
    return ", ".join(filter(None, [*parts, onset, draft.changed]))


def _state(desk):
    silent = " ".join(sorted({ask.contact for ask in overview.unanswered(desk)}))
    return [
        *overview.active_lines(desk),
        *(f"Draft {_draft(desk, draft)}" for draft in drafts.pending(desk)[::-1]),
        *[f"Unanswered: {silent}"] * bool(silent),
    ]


class Story:
    def __init__(self, town, name):
        self._town, self._path, self._lines, self._state = town, STORIES / f"{name}.txt", [], town.look(_state)
        town.silence = lambda: None  # everything is compared, at each turn of the story
        self._approved = None if os.environ.get("APPROVE") else self._path.read_text().splitlines()

    def __call__(self, what):
        """Say what has just been done."""
        town, alike = self._town, {}
        for row in town.take():
            alike.setdefault((row.channel, priority_of(row.priority), _gist(row)), []).append(row.contact)
        self._lines += ["", f"## {town.now.astimezone(town.office.settings.site.zone):%a %H:%M} {what}"]
        for (channel, priority, gist), contacts in sorted(alike.items()):
            self._lines.append(f"{channel} ({priority}) to {' '.join(sorted(contacts))}{': ' * bool(gist)}{gist}")
        state = town.look(_state)
        self._lines += [f"- {shorten(line, 50)}" for line in self._state if line not in state]
        self._lines += [f"+ {line}" for line in state if line not in self._state]
        self._state = state
        if self._approved:
            assert self._lines == self._approved[: len(self._lines)]

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        if not self._approved:
            self._path.write_text("\n".join(self._lines) + "\n")
        elif not failure:
            assert self._lines == self._approved
