"""What the bot does with a message or a button. Only a slash, a button, ACK or DAMAGE makes it change anything."""

from collections.abc import Callable

from router.bot import answers, draft_steps, draft_views, national, needs, views, zone_picker
from router.bot.caller import Caller, identify
from router.bot.incoming import Circumstances
from router.bot.reply import Reply as Reply
from router.bot.reply import number_in
from router.desk import Desk
from router.errors import Refused
from router.listening import free_text, log
from router.listening.said import Speaker
from router.listening.verdicts import opening_group
from router.people.contacts import Contact
from router.pipeline import by_hand
from router.posts import shifts
from router.status import overview
from router.status.handover import shift_summary
from router.store.states import Way
from router.vocabulary import DESK_ROLES

_FOR_ANYONE = """/active: what is in force for your Group
/ack CODE: acknowledge; for a check, add your answer
/damage none|minor|significant SUMMARY: report damage
Anything else that you send goes to the duty officer."""
_FOR_THE_DESK = """/needs: all that waits for you
/need N: one need, and what has been done about it
/reply N WORDS: write back to its sender
/pass N WHO, WHO: WORDS: pass it to Groups, roles or contacts
/chase N: have its Group asked again
/done N WORDS: close it, saying what was done
/note WORDS: add to the duty log
/ack CODES or GROUPS [ANSWER]: acknowledge, for yourself or for others
/damage GROUP none|minor|significant SUMMARY: record a report
/status: feeds, outbox and faults
/active [GROUP]: what is in force, and when
/waiting: who has not answered
/why N: the rules behind incident N
/handover [ID]: the shift's summary, and pass the duty to ID
/all N: send incident N's bulletin to all agencies
/issue TYPE [HAZARD:] DETAILS: draft a national message
/draft [N]: read drafts, and the messages in force
/forms N: every form of a draft, as it will go
/edit N TEXT: replace a draft's text
/do N TEXT: replace what it says to do
/zones N [land: ZONES; marine: ZONES]: choose its tsunami zones
/groups N GROUPS: name the Groups that any other is for
/from N HH:MM [ZONES]: when it is expected, or arrives in those zones
/until N [YYYY-MM-DD] HH:MM: when it ends
/next N HH:MM: when the next update is due (none clears any of these times)
/refresh N: bring a draft up to date with the agency's latest
/takeback N: take it back from the controllers
/return N REASON: as a controller, return it to the duty desk
/discard N, /restore N: set a draft aside, or undo that
/update N, /cancel N: draft the update or cancellation of message N
/mobile N: text for an Emergency Mobile Alert"""
_ASKING_FOR_USAGE = ("help", "start")
_PLAINLY_TYPED = Circumstances()
Command = Callable[[Desk, Contact, str], Reply]


def _handover(desk: Desk, person: Contact, words: str) -> Reply:
    if words:
        return Reply(shifts.hand_over(desk, person.id if words == "me" else words, person.id).partition("\n")[0])
    reliefs = [c for c in desk.book.contacts.values() if c.role in DESK_ROLES - {"controller"} and not c.groups]
    buttons = [[(f"Hand over to {c.name}", f"handover {c.id}")] for c in reliefs if len(c.id.encode()) < 55]
    return Reply(shift_summary(desk), buttons[:20])


def _all(desk: Desk, person: Contact, words: str) -> Reply:
    """The button's words are "N yes VERSION". Whatever else follows the number, it only asks."""
    number, *rest = words.split() or [""]
    incident = overview.incident(desk, number_in(number))
    if rest == ["yes"]:
        return Reply(by_hand.send_to_all(desk, incident, person.id))
    if len(rest) == 2 and rest[0] == "yes" and rest[1].isdecimal():
        return Reply(by_hand.send_to_all(desk, incident, person.id, seen=number_in(rest[1])))
    by_hand.require_passable(desk, incident.id)
    button = ("Send to all agencies", f"all {incident.id} yes {by_hand.version_of(desk, incident.id)}")
    return Reply(f"Send this to every contact?\n{incident.title}", [[button]])


_LOOKING: dict[str, Command] = {
    "status": views.status,
    "active": lambda desk, person, words: views.active(desk, [person], words),
    "waiting": views.waiting,
    "why": views.why,
    "map": views.draw_map,
    "draft": draft_views.read,
    "forms": draft_views.every_form,
    "mobile": draft_views.mobile,
    "needs": needs.list_all,
    "need": needs.show,
}
_ON_NEEDS: dict[str, Command] = {  # which write their own entries in the duty log
    "read": needs.read,
    "readall": needs.read_all,
    "done": needs.done,
    "reply": needs.write_back,
    "pass": needs.offer_to_pass,
    "passnow": needs.pass_now,
    "chase": needs.chase,
}
_CHANGING: dict[str, Command] = {
    "handover": _handover,
    "all": _all,
    "issue": national.issue,
    "edit": national.edit,
    "do": national.instruct,
    "from": national.arrival,
    "until": national.until,
    "next": national.next_update,
    "refresh": national.refresh,
    "update": national.update,
    "cancel": national.cancel,
    "zones": national.zones,
    "pick": zone_picker.pick,
    "groups": national.groups,
    "submit": draft_steps.submit,
    "authorise": draft_steps.authorise,
    "decline": draft_steps.decline,
    "return": draft_steps.send_back,
    "takeback": draft_steps.take_back,
    "discard": draft_steps.discard,
    "restore": draft_steps.restore,
}
_DESK = _LOOKING | _ON_NEEDS | _CHANGING


def respond(desk: Desk, user: int, said: str, circumstances: Circumstances = _PLAINLY_TYPED) -> Reply:
    """An empty reply means that the message was not for the bot."""
    caller = identify(desk, user, said, circumstances)
    if not circumstances.addressed and not _is_an_answer(desk, caller):
        return Reply("")
    if circumstances.only_moved:
        log.add_command(desk, caller.speaker, Way.TELEGRAM, circumstances.besides)
        return Reply("")
    command, words = _split(said)
    only_a_command = circumstances.pressed or (said.startswith("/") and not words and not circumstances.besides)
    if caller.speaker.is_stranger:
        if not only_a_command:
            answers.own_words(desk, caller)
        return _how_to_enrol(user)
    if caller.is_teammate and only_a_command and command in (*_DESK, *_ASKING_FOR_USAGE):
        return _how_to_enrol(user)
    return _obey(desk, caller)


def obey(desk: Desk, people: list[Contact], said: str) -> Reply:
    """For a script. `people` are all the contacts that the speaker is known to be."""
    return _obey(desk, Caller(Speaker.of(people), people, said, _PLAINLY_TYPED))


def record_unobeyed(desk: Desk, user: int, said: str, circumstances: Circumstances) -> None:
    """A command that was refused or that failed has been rolled back, but what was typed is kept."""
    caller = identify(desk, user, said, circumstances)
    log.add_command(desk, caller.speaker, Way.TELEGRAM, caller.said.whole)


def _how_to_enrol(user: int) -> Reply:
    return Reply(f"Your Telegram id is {user}. To be enrolled, give it to whoever keeps the contact list.", brief=True)


def _split(said: str) -> tuple[str, str]:
    command, words = [*said.split(maxsplit=1), "", ""][:2]
    return command.lstrip("/").partition("@")[0].rstrip(":,.").lower(), words.strip()


def _is_an_answer(desk: Desk, caller: Caller) -> bool:
    """In a group, people mostly talk to each other. A code of ours is for us all the same."""
    return not caller.words.startswith("/") and bool(free_text.codes_in(desk, caller.words))


def _obey(desk: Desk, caller: Caller) -> Reply:
    command, words = _split(caller.words)
    if caller.circumstances.besides:  # an edit or a caption is read as an SMS would be, and is never run
        return answers.own_words(desk, caller)
    if command == "ack":
        return answers.acknowledge(desk, caller, words)
    if command == "damage":
        return answers.damage(desk, caller, words)
    if not (caller.words.startswith("/") or caller.circumstances.pressed or _only_looks(desk, caller, command, words)):
        return answers.own_words(desk, caller)
    if command == "note":
        return answers.note(desk, caller, words)
    if caller.officers and command in _DESK:
        return _run_for_the_desk(desk, caller, command, words)
    local = [person for person in caller.people if person.groups]
    if command == "active" and local and _is_a_place_or_number(desk, words):
        return views.active(desk, local, words)
    return _not_understood(desk, caller, command, words)


def _only_looks(desk: Desk, caller: Caller, command: str, words: str) -> bool:
    """The duty desk may leave the slash off a command that changes nothing, if it is no more than that."""
    if not caller.officers:
        return False
    if command in ("forms", "mobile"):  # "mobile 0211234567" is a note of somebody's number
        return False
    if command in ("handover", "help"):
        return not words
    return command in _LOOKING and _is_a_place_or_number(desk, words)


def _is_a_place_or_number(desk: Desk, words: str) -> bool:
    group, rest = opening_group(words, desk.book.atlas)
    return not words or words.isdecimal() or bool(group and not rest)


def _run_for_the_desk(desk: Desk, caller: Caller, command: str, words: str) -> Reply:
    if command == "authorise" and len(caller.officers) > 1:
        raise Refused("This Telegram account stands for several contacts, so it cannot be the second person.")
    says_more = command in _LOOKING and not _is_a_place_or_number(desk, words) and not caller.circumstances.pressed
    if says_more or (command in _CHANGING and words):
        log.add_command(desk, caller.speaker, Way.TELEGRAM, caller.as_sent)
    return _DESK[command](desk, caller.officers[0], words)


def _not_understood(desk: Desk, caller: Caller, command: str, words: str) -> Reply:
    usage = _FOR_THE_DESK if caller.officers else _FOR_ANYONE
    is_known = command in (*_DESK, *_ASKING_FOR_USAGE)
    if caller.circumstances.pressed or (is_known and not words):
        return Reply(usage)
    heard = answers.own_words(desk, caller)
    return Reply(f"That is not a command that you can use. {heard.text}\n\n{usage}", in_chat=heard.in_chat)
