"""Anybody can write to the router, so what strangers send is passed on within limits, and all of it is one need."""

from datetime import timedelta

from router.desk import Desk
from router.listening import needs, sending
from router.listening.alarm import sounds_alarming
from router.store import duty_log
from router.store import needs as stored
from router.store.states import EntryKind, NeedKind, NeedState
from router.store.tables import LogEntry, Need
from router.words import one_line

_CHATS_AN_HOUR, _TEXTS_AN_HOUR = 20, 3
_UNVERIFIED = "It is from nobody in the contact list, so it is unverified."


def counted_need(desk: Desk) -> Need:
    for need in stored.open_of_kind(desk.session, NeedKind.STRANGERS):
        return need
    need = Need(kind=NeedKind.STRANGERS, state=NeedState.LISTED, since=desk.now, title="Unknown senders", text="")
    return needs.add(desk, need)


def pass_on(desk: Desk, entry: LogEntry, need: Need, *, alarming: bool) -> None:
    this_hour = duty_log.of_kinds(desk.session, [EntryKind.STRANGER], desk.now - timedelta(hours=1))
    by_sms = alarming and sum(sounds_alarming(each.words) for each in this_hour) <= _TEXTS_AN_HOUR
    if by_sms or len(this_hour) <= _CHATS_AN_HOUR:
        text = f'"{one_line(entry.words or entry.text)}" {_UNVERIFIED}'
        _tell(desk, f"Message from {entry.name}", text, need, by_sms=by_sms)
    elif len(this_hour) == _CHATS_AN_HOUR + 1 and desk.first_time(f"strangers:{desk.now:%F %H}"):
        text = f"More than {_CHATS_AN_HOUR} have come within an hour. The rest are counted in need {need.id}."
        _tell(desk, "Many messages are coming from unknown numbers", text, need, by_sms=False)


def _tell(desk: Desk, title: str, text: str, need: Need, *, by_sms: bool) -> None:
    envelope = sending.Envelope("stranger", "high" if by_sms else "routine", facts=sending.OWN_NOTICE)
    for officer in desk.directory.duty_officers:
        sending.in_writing(desk, officer, title, text, envelope, [(f"Open need {need.id}", f"need {need.id}")])
        if by_sms:
            sending.by_sms(desk, officer, title, text, envelope)
