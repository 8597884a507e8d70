"""An incoming SMS, and the one that goes back."""

from contextlib import suppress
from datetime import timedelta

from sqlmodel import col, select

from router.desk import Desk
from router.duty.reading import without_quotes
from router.duty.replies import hear
from router.messages.notice import Notice
from router.people.addresses import phone_number
from router.store.tables import Message
from router.words import clean

_QUOTABLE = timedelta(days=3)
_EARNEST_AN_HOUR = 5


def receive_sms(desk: Desk, reference: str, sender: str, body: str) -> None:
    if not desk.first_time(f"sms:{reference}"):
        return
    body, sender = clean(body[:1600]), clean(sender)[:30]
    with suppress(ValueError):  # gateways differ over the plus
        sender = phone_number(sender, desk.settings.site.country)
    senders = desk.directory.at_address("sms", sender)
    recent = select(Message.text).where(
        Message.created > desk.now - _QUOTABLE, Message.channel == "sms", Message.address == sender
    )
    if not (words := without_quotes(body, desk.session.exec(recent.order_by(col(Message.id).desc()).limit(10)))):
        desk.log("sms ignored", f"Only our own words: {body[:160]}", who=sender)
        return
    understood = hear(desk, senders, sender, words, "SMS")
    if not understood.text:
        return
    # Where nothing changed there is a limit, or two machines could talk all night.
    turns = range(_EARNEST_AN_HOUR if understood.earnest else 1)
    keys = (f"replied:{sender}:{understood.earnest or understood.text[:12]}:{desk.now:%F %H}:{turn}" for turn in turns)
    if understood.acted or any(map(desk.first_time, keys)):
        notice = Notice(title="Understood" if understood.acted else "Received", summary=understood.text)
        desk.send(senders[0], notice, ["sms"], "reply", "high", kind="reply")
