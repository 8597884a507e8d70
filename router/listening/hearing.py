"""The one door for all that people send: it is logged, it answers what it answers, and the rest reaches a person."""

from dataclasses import dataclass, field

from router.desk import Desk
from router.listening import alerting, callouts, files, log, needs, repeats, reporting, strangers, unreached, upwards
from router.listening.harmless import is_stock_reply
from router.listening.said import Meaning, Said, Verdict
from router.listening.weighing import Weight, weigh
from router.listening.wording import SOUNDS_URGENT
from router.questions import answers, checks, codes
from router.questions.answers import Outcome
from router.store import rows
from router.store.states import EntryKind, NeedKind, NeedState
from router.store.tables import LogEntry, Need
from router.vocabulary import VERDICTS

_TITLES = {"need help": "CALL FOR HELP", "significant": "SIGNIFICANT DAMAGE"}


@dataclass
class Understood:
    """What was done about a message. `replies.py` words it for the sender."""

    said: Said
    meaning: Meaning
    weight: Weight
    entry: LogEntry
    outcomes: list[Outcome] = field(default_factory=list)  # one for each of the meaning's questions
    settled: list[Need] = field(default_factory=list)  # by the duty desk's code
    need: Need | None = None
    repeated: bool = False
    reported: bool = False  # it gave a verdict that was news

    @property
    def acted(self) -> bool:
        """Whether something changed that cannot change twice."""
        return self.reported or bool(self.settled) or Outcome.ACKNOWLEDGED in self.outcomes


def take(desk: Desk, said: Said, meaning: Meaning) -> Understood:
    """Logs a message, and does all that it calls for."""
    speaker = said.speaker
    weight = weigh(desk, said, meaning)
    news = [verdict for verdict in meaning.verdicts if reporting.is_news(desk, speaker, verdict, meaning)]
    repeated = None if news else repeats.entry_repeated(desk, said, meaning, weight)
    incident = _incident_of(desk, said, meaning)

    if repeated:
        understood = _take_repeat(desk, said, meaning, weight, incident, repeated)
    else:
        understood = _take_new(desk, said, meaning, weight, incident, news)

    shows_they_were_reached = speaker.role == "cdem-group" and (meaning.questions or meaning.verdicts)
    if shows_they_were_reached and incident:
        incidents = [incident, *(ask.incident for ask in meaning.quoted)]
        unreached.heard_from(desk, speaker.groups, speaker.name, incidents)
    return understood


def _take_repeat(
    desk: Desk, said: Said, meaning: Meaning, weight: Weight, incident: int | None, repeated: LogEntry
) -> Understood:
    """A repeat joins the need that its words already have, and tells nobody. Its codes still count."""
    need = rows.find(desk.session, Need, repeated.need)
    entry = log.add_message(desk, said, meaning, EntryKind.REPEAT, incident, need)
    understood = Understood(said, meaning, weight, entry, need=need, repeated=True)
    _acknowledge_codes(desk, understood)
    return understood


def _take_new(
    desk: Desk, said: Said, meaning: Meaning, weight: Weight, incident: int | None, news: list[Verdict]
) -> Understood:
    need = _open_need(desk, said, meaning, weight, incident)
    entry = log.add_message(desk, said, meaning, _entry_kind(meaning, weight), incident, need)
    understood = Understood(said, meaning, weight, entry, need=need, reported=bool(news))
    _acknowledge_codes(desk, understood)

    # A call for help stands for as long as its own need does, so a new need records even a verdict that is no news.
    to_record = meaning.verdicts if need else news
    for verdict in to_record:
        reporting.record(desk, said, verdict, meaning, entry, need)

    if meaning.answers_desk and meaning.answers_desk.need:
        asked_about = needs.get(desk, meaning.answers_desk.need)
        log.add_step(desk, asked_about, EntryKind.ANSWERED, said.speaker, said.way, meaning.relayed)
    _tell_others(desk, understood)
    return understood


def _acknowledge_codes(desk: Desk, understood: Understood) -> None:
    said = understood.said
    for asks in understood.meaning.questions:
        understood.outcomes.append(answers.acknowledge(desk, asks, said.speaker.id, said.way))
    for callout in understood.meaning.callouts:
        understood.settled += callouts.acknowledge(desk, callout, said.speaker, said.way)


def _incident_of(desk: Desk, said: Said, meaning: Meaning) -> int | None:
    """For its timeline: that of the check that it answers, of the code that it quotes, or of the Group's last check."""
    for verdict in meaning.verdicts:
        if answered := reporting.checks_answered(desk, verdict, meaning):
            return answered[-1].incident
    if quoted := [*meaning.quoted, *meaning.not_taken]:
        real = [ask for ask in quoted if not codes.are_all_drills(desk, [ask])]
        return (real or quoted)[0].incident
    group = meaning.group or said.speaker.only_group
    if not group or meaning.verdicts:
        return None
    latest = [check for kind in VERDICTS for check in checks.recent(desk, kind, group)]
    return max(latest, key=lambda check: check.opened).incident if latest else None


def _entry_kind(meaning: Meaning, weight: Weight) -> EntryKind:
    if weight is Weight.HELP:
        return EntryKind.HELP
    if meaning.verdicts:
        return EntryKind.REPORT
    if weight is Weight.NOTE:
        return EntryKind.NOTE
    if weight is Weight.STRANGER:
        return EntryKind.STRANGER
    if weight is not Weight.HARMLESS:
        return EntryKind.WORDS
    if meaning.questions or meaning.callouts:
        return EntryKind.ACKNOWLEDGEMENT
    return EntryKind.AUTOMATIC if is_stock_reply(meaning.relayed) else EntryKind.COURTESY


def _open_need(desk: Desk, said: Said, meaning: Meaning, weight: Weight, incident: int | None) -> Need | None:
    if weight is Weight.STRANGER:
        return strangers.counted_need(desk)
    if weight not in (Weight.HELP, Weight.WORDS, Weight.DRILL):
        return None

    speaker = said.speaker
    need = Need(
        kind=NeedKind.WORDS,
        state=NeedState.CHASED,
        since=desk.now,
        title="Message",
        text=meaning.relayed or said.whole,
        remark=_remark(desk, meaning),
        group=meaning.group or speaker.only_group,
        incident=incident,
        name=speaker.name,
        contact=speaker.contact.id if speaker.contact else "",
        number=speaker.address if speaker.channel == "sms" else "",
        channel=speaker.channel,
        address=speaker.address,
    )
    if weight is Weight.HELP:
        need.kind, need.title, need.ring_at = NeedKind.HELP, _title_of_help(meaning), desk.now
        if speaker.is_on_duty(desk):  # they wrote it down themselves
            need.state = NeedState.LISTED
    elif weight is Weight.DRILL:
        need.state = NeedState.LISTED
    elif not repeats.is_machine_varying(desk, said, meaning):
        need.ring_at = desk.now + needs.UNREAD_FOR
    return needs.add(desk, need)


def _title_of_help(meaning: Meaning) -> str:
    for verdict in meaning.verdicts:
        if verdict.is_serious:
            return _TITLES[verdict.word]
    return _TITLES["need help"] if "need help" in meaning.unquoted.lower() else SOUNDS_URGENT


def _remark(desk: Desk, meaning: Meaning) -> str:
    quoted = [*meaning.quoted, *meaning.not_taken]
    if not codes.cannot_answer_real_checks(desk, quoted):
        return meaning.remark
    return f"{meaning.remark} It answers a message marked {desk.notices.get(quoted[0].notice).marked}.".strip()


def _tell_others(desk: Desk, understood: Understood) -> None:
    said, need, weight = understood.said, understood.need, understood.weight
    if weight is Weight.STRANGER and need:
        strangers.pass_on(desk, understood.entry, need, alarming=understood.meaning.alarming)
        return
    if need and need.state is NeedState.CHASED:
        desk.before_commit(alerting.tell_the_desk)
    elif need and weight is Weight.DRILL:
        alerting.mention_by_chat(desk, need)
    elif weight is Weight.NOTE:
        upwards.share_note(desk, said)
    told = upwards.pass_up(desk, said, understood.meaning, weight, understood.entry, reported=understood.reported)
    files.keep(desk, understood.entry, said.files, told)
