"""Adding to the duty log. Nothing here, or anywhere, changes an entry."""

from collections.abc import Sequence

from router.desk import Desk
from router.listening import repeats
from router.listening.said import Meaning, Said, Speaker
from router.store import rows
from router.store.states import EntryKind, Way
from router.store.tables import LogEntry, Need
from router.words import clean

THE_ROUTER = Speaker("router", "The router")
_OWN_WORDS = (EntryKind.WORDS, EntryKind.HELP, EntryKind.NOTE)


def _add(desk: Desk, entry: LogEntry) -> LogEntry:
    rows.add_numbered(desk.session, entry)
    desk.eventful = True
    return entry


def add_message(
    desk: Desk, said: Said, meaning: Meaning, kind: EntryKind, incident: int | None, need: Need | None
) -> LogEntry:
    speaker = said.speaker
    if incident and kind in _OWN_WORDS and not meaning.verdicts:  # a verdict has its own line in the timeline
        desk.log("note", meaning.relayed, incident=incident, who=speaker.name)
    entry = LogEntry(
        at=desk.now,
        kind=kind,
        way=said.way,
        who=speaker.id,
        name=speaker.name,
        group=meaning.group or speaker.only_group,
        text=said.whole,
        words=meaning.words,
        fingerprint=repeats.fingerprint(meaning),
        outline=repeats.outline(meaning),
        prompt=said.prompt,
        incident=incident,
        need=need.id if need else None,
    )
    return _add(desk, entry)


def add_step(
    desk: Desk,
    need: Need,
    kind: EntryKind,
    by: Speaker,
    way: Way,
    text: str = "",
    to: Sequence[str] = (),
    words: str = "",
) -> LogEntry:
    """Something that was done about a need. For a message, `to` is who was sent it and `words` are its author's."""
    if need.incident:
        desk.log(f"need {need.id}: {kind}", text, incident=need.incident, who=by.id)
    entry = LogEntry(
        at=desk.now, kind=kind, way=way, who=by.id, name=by.name, text=clean(text), to=list(to), words=words
    )
    entry.group, entry.incident, entry.need = need.group, need.incident, need.id
    return _add(desk, entry)


def add_command(desk: Desk, by: Speaker, way: Way, text: str) -> LogEntry:
    entry = LogEntry(
        at=desk.now, kind=EntryKind.COMMAND, way=way, who=by.id, name=by.name, group=by.only_group, text=clean(text)
    )
    return _add(desk, entry)
