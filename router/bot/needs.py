"""Needs in Telegram: reading them, writing back, passing one on, chasing its Group again, and closing it."""

from router.bot.reply import Reply, number_in
from router.desk import Desk
from router.errors import Refused
from router.listening import actions, bulletins, log, needs, wording
from router.listening.actions import Act
from router.listening.said import Speaker
from router.people.contacts import Contact
from router.status import open_needs
from router.store import duty_log
from router.store.states import EntryKind, NeedKind, NeedState, Way
from router.store.tables import LogEntry, Need
from router.words import counted, listing, shorten

_ROOM = 10_000  # characters in one answer, which goes as several messages
_MOST_BUTTONS = 12
_PASS_USAGE = "/pass N WHO, WHO: YOUR WORDS"


def _act(person: Contact, seen: str = "") -> Act:
    return Act(Speaker.of([person]), Way.TELEGRAM, number_in(seen) if seen else None)


def _named(desk: Desk, words: str) -> tuple[Need, str]:
    number, rest = [*words.split(maxsplit=1), "", ""][:2]
    if not number.rstrip(":,.").isdecimal():
        raise Refused("Give the need's number first, as /needs shows it.")
    return needs.get(desk, number_in(number.rstrip(":,."))), rest


def list_all(desk: Desk, person: Contact, words: str) -> Reply:
    everything = open_needs.in_order(desk)
    shown = wording.as_many_as_fit(desk, everything, _ROOM)
    lines = [wording.listed(desk, need) for need in shown]
    if len(shown) < len(everything):
        lines.append(f"{len(everything) - len(shown)} more are open. Deal with these, and send /needs again.")

    others = [need for need in shown if need.kind is not NeedKind.WORDS]
    buttons = [[(f"Need {need.id}: {need.name or need.title}", f"need {need.id}")] for need in others[:_MOST_BUTTONS]]
    unread = {need.id for need in shown if need.kind is NeedKind.WORDS}
    unseen = [need.id for need in everything if need.kind is NeedKind.WORDS and need.id not in unread]
    if covered := [number for number in unread if number < min(unseen, default=number + 1)]:
        buttons.insert(0, [(f"Mark {counted(len(covered), 'message')} as read", f"readall {max(covered)}")])
    return Reply("\n\n".join(lines) or "No need is open.", buttons)


def read_all(desk: Desk, person: Contact, words: str) -> Reply:
    """The button under /needs. It names the last message that was shown, and later ones stay unread."""
    last = number_in(words)
    shown = [need for need in open_needs.in_order(desk) if need.kind is NeedKind.WORDS and need.id <= last]
    return Reply(actions.acknowledge(desk, shown, _act(person)), brief=True)


def show(desk: Desk, person: Contact, words: str) -> Reply:
    need, _ = _named(desk, words)
    entries, version = _entries_that_fit(desk, need)
    parts = [wording.listed(desk, need), "\n".join(wording.entry_line(desk, entry) for entry in entries)]
    if original := bulletins.original_text(desk, need):
        parts.append(f"The document reads:\n{shorten(original, 2500)}")

    usage = [f"/done {need.id} WHAT WAS DONE"] if need.state is not NeedState.CLOSED else []
    if actions.can_write_back(desk, need):
        usage.append(f"/reply {need.id} YOUR WORDS")
    if need.kind is not NeedKind.STRANGERS:
        usage.append(_PASS_USAGE.replace(" N ", f" {need.id} "))

    buttons = []
    if needs.awaits_code(need):
        label = "Acknowledge" if need.kind is NeedKind.HELP else "Mark as read"
        buttons.append([(label, f"read {need.id} {version}")])
    if need.group:
        buttons.append([(f"Chase {desk.book.atlas.title(need.group)} again", f"chase {need.id} {version}")])
    return Reply("\n\n".join(filter(None, [*parts, "\n".join(usage)])), buttons)


def _entries_that_fit(desk: Desk, need: Need) -> tuple[list[LogEntry], int]:
    """With the version of the log that their reader has then seen."""
    if need.kind is not NeedKind.STRANGERS:
        steps = [entry for entry in duty_log.of_need(desk.session, need.id)[1:] if entry.kind is not EntryKind.REPEAT]
        return steps, duty_log.last_id(desk.session)
    shown: list[LogEntry] = []
    for entry in wording.unread_from_strangers(desk, need):
        if shown and sum(len(each.text) + 40 for each in (*shown, entry)) > _ROOM:
            return shown, shown[-1].id
        shown.append(entry)
    return shown, duty_log.last_id(desk.session)


def read(desk: Desk, person: Contact, words: str) -> Reply:
    need, seen = _named(desk, words)
    if not needs.awaits_code(need) and need.state is not NeedState.CLOSED:
        raise Refused(f"Need {need.id} is open until you close it: /done {need.id} WHAT WAS DONE")
    return Reply(actions.acknowledge(desk, [need], _act(person, seen)), brief=True)


def done(desk: Desk, person: Contact, words: str) -> Reply:
    need, what = _named(desk, words)
    return Reply(actions.close(desk, need, _act(person), what))


def write_back(desk: Desk, person: Contact, words: str) -> Reply:
    need, text = _named(desk, words)
    return Reply(actions.write_back(desk, need, _act(person), text))


def chase(desk: Desk, person: Contact, words: str) -> Reply:
    need, seen = _named(desk, words)
    return Reply(actions.chase_again(desk, need, _act(person, seen)))


def _passing(desk: Desk, words: str) -> tuple[Need, list[Contact], str]:
    need, rest = _named(desk, words)
    names, colon, text = rest.partition(":")
    if not colon:
        raise Refused(f"Write it like this: {_PASS_USAGE}")
    return need, actions.recipients_named(desk, names.split(",")), text


def offer_to_pass(desk: Desk, person: Contact, words: str) -> Reply:
    """A button holds too little for the words, so it names the entry of the duty log that has them."""
    need, recipients, text = _passing(desk, words)
    title, whole = actions.as_passed_on(desk, need, _act(person), text)
    entry = log.add_command(desk, Speaker.of([person]), Way.TELEGRAM, f"/pass {words}")
    question = f"Send this to {listing(contact.name for contact in recipients)}?"
    button = (f"Send to {counted(len(recipients), 'contact')}", f"passnow {entry.id}")
    return Reply(f"{question}\n\n{title}. {whole}", [[button]])


def pass_now(desk: Desk, person: Contact, words: str) -> Reply:
    entry = desk.session.get(LogEntry, number_in(words))
    if (
        not entry
        or entry.who != person.id
        or entry.kind is not EntryKind.COMMAND
        or not entry.text.startswith("/pass ")
    ):
        raise Refused(f"Begin with {_PASS_USAGE}")
    need, recipients, text = _passing(desk, entry.text.removeprefix("/pass "))
    return Reply(actions.pass_on(desk, need, _act(person, str(entry.id)), recipients, text))
