"""Who else hears what somebody said: reports travel from a council to its Group, and on to the REMA (Guide 19.4.3)."""

from router.clock import show
from router.desk import Desk
from router.listening import sending
from router.listening.said import Meaning, Said, Speaker, Verdict
from router.listening.weighing import Weight
from router.people.contacts import Contact
from router.store import rows
from router.store.tables import IncidentRow, LogEntry
from router.vocabulary import DESK_ROLES
from router.words import one_line

_REPORTS_TO = {"cdem-group": ("rema",), "rema": ()}
_AGENCY_REPORTS_TO = ("cdem-group", "rema")
_FOR_A_PERSON = (Weight.HELP, Weight.WORDS, Weight.DRILL)


def pass_up(
    desk: Desk, said: Said, meaning: Meaning, weight: Weight, entry: LogEntry, *, reported: bool
) -> list[Contact]:
    """The duty desk hears by its needs, and not here. Returns those who were told."""
    speaker, told = said.speaker, []
    if reported or weight is Weight.HELP:
        for verdict in meaning.verdicts:
            told += _pass_up_report(desk, speaker, verdict, meaning, weight, entry)
    if weight in _FOR_A_PERSON and not meaning.verdicts and _is_a_groups_agency(speaker):
        groups = [meaning.group] if meaning.group else list(speaker.groups)
        told += _holders(desk, "cdem-group", groups, speaker)
        title = f"{'URGENT message' if weight is Weight.HELP else 'Message'} from {speaker.name}"
        text = f"{_quoted(desk, speaker, meaning.relayed, entry)} {meaning.remark}".strip()
        for manager in told:
            sending.by_each(desk, manager, _ways(desk, weight), title, text, _envelope(weight, entry))
    return told


def _is_a_groups_agency(speaker: Speaker) -> bool:
    return bool(speaker.groups) and speaker.role not in _REPORTS_TO


def _holders(desk: Desk, role: str, groups: list[str], speaker: Speaker) -> list[Contact]:
    return [contact for contact in desk.directory.holding(role, groups) if contact.id not in speaker.known_as]


def _ways(desk: Desk, weight: Weight) -> list[str]:
    policy = desk.book.routing.delivery
    if weight is Weight.HELP:
        return policy.serious_reports_by
    if weight is Weight.DRILL:
        return ["chat"]
    return [*policy.reports_by, "sms"]


def _envelope(weight: Weight, entry: LogEntry) -> sending.Envelope:
    return sending.Envelope("report", "urgent" if weight is Weight.HELP else "high", incident=entry.incident)


def _quoted(desk: Desk, speaker: Speaker, words: str, entry: LogEntry) -> str:
    number = speaker.contact.number if speaker.contact else ""
    parts = (f'"{one_line(words)}"' if words else "", f"Sent {show(entry.at, desk.settings.site.zone)}.")
    return " ".join(filter(None, (*parts, f"Ring {number}." if number else "")))


def _pass_up_report(
    desk: Desk, speaker: Speaker, verdict: Verdict, meaning: Meaning, weight: Weight, entry: LogEntry
) -> list[Contact]:
    group = desk.book.atlas.title(verdict.group)
    subject = verdict.kind.removesuffix("-check").capitalize()
    title = f"{subject} report from {speaker.name}: {verdict.word.upper()}"
    incident = rows.find(desk.session, IncidentRow, entry.incident)
    about = f"{group} Group. About: {incident.title}" if incident else f"{group} Group."
    words = "" if meaning.relayed.casefold() == verdict.word else meaning.relayed
    text = f"{_quoted(desk, speaker, words, entry)} {about}"

    told = []
    for role in _REPORTS_TO.get(speaker.role, _AGENCY_REPORTS_TO):
        is_woken = weight is Weight.HELP or (role == "cdem-group" and weight in _FOR_A_PERSON)
        ways = _ways(desk, weight) if is_woken else desk.book.routing.delivery.reports_by
        for contact in _holders(desk, role, [verdict.group], speaker):
            sending.by_each(desk, contact, ways, title, text, _envelope(weight, entry))
            told.append(contact)
    return told


def share_note(desk: Desk, said: Said) -> None:
    """When several share the duty, one's note is news to the rest: it may say that they cannot take over."""
    for officer in desk.directory.duty_officers:
        if officer.id not in said.speaker.known_as and officer.role in DESK_ROLES:
            sending.in_writing(desk, officer, f"Note from {said.speaker.name}", said.whole, sending.Envelope("note"))
