"""An incoming SMS, and the one that goes back."""

from contextlib import suppress
from datetime import timedelta

from router.desk import Desk
from router.listening import sending
from router.listening.free_text import hear
from router.listening.hearing import Understood
from router.listening.replies import reply_to
from router.listening.said import Said, Speaker
from router.listening.weighing import Weight
from router.people.addresses import phone_number
from router.store import sent
from router.store.states import EntryKind, Way
from router.words import clean

_QUOTABLE_FOR, _MOST_QUOTABLE = timedelta(days=3), 10
_PROMPT = timedelta(minutes=2)
_EARNEST_AN_HOUR = 5


def receive_sms(desk: Desk, reference: str, sender: str, body: str, pictures: int = 0) -> None:
    if not desk.first_time(f"sms:{reference}"):
        return
    number = clean(sender)[:30]
    with suppress(ValueError):  # gateways differ over the plus
        number = phone_number(number, desk.settings.site.country)
    contacts = desk.directory.at_address("sms", number)
    speaker = Speaker.of(contacts, "sms", number) if contacts else Speaker.stranger(number, "sms", number)

    ours = sent.texts_to(desk.session, number, desk.now - _QUOTABLE_FOR, _MOST_QUOTABLE)
    prompt = any(message.settled and desk.now - message.settled <= _PROMPT for message in ours)
    said = Said(speaker, Way.SMS, clean(body), besides=_besides(clean(body), pictures), prompt=prompt)
    understood = hear(desk, said, [message.text for message in ours])

    text = reply_to(desk, understood) if _deserves_reply(understood) else ""
    if text and understood.said.speaker.contact and _is_within_limit(desk, number, understood):
        title = "Understood" if understood.acted else "Received"
        sending.by_sms(desk, understood.said.speaker.contact, title, text, sending.Envelope("reply", kind="reply"))


def _besides(body: str, pictures: int) -> str:
    if pictures:
        return "[a picture message, which the router cannot open]"
    return "" if body else "[an empty text, perhaps a picture]"


def _deserves_reply(understood: Understood) -> bool:
    """No machine does, nor somebody who wants no more. Nor does a prompt repeat, unless it asks for help."""
    meaning = understood.meaning
    if meaning.automatic or meaning.wants_no_more or understood.entry.kind is EntryKind.AUTOMATIC:
        return False
    may_be_a_machine = understood.repeated and understood.said.prompt
    return understood.acted or not may_be_a_machine or understood.weight is Weight.HELP


def _is_within_limit(desk: Desk, number: str, understood: Understood) -> bool:
    """Where nothing changed there is an hourly limit, or two machines could talk all night."""
    if understood.acted:
        return True
    meaning = understood.meaning
    earnest = bool(meaning.questions or meaning.callouts) or understood.weight is Weight.HELP
    earnest = earnest and not understood.repeated
    sort = "earnest" if earnest else f"{understood.weight.name}:{meaning.unknown_code}:{understood.repeated}"
    turns = range(_EARNEST_AN_HOUR if earnest else 1)
    return any(desk.first_time(f"replied:{number}:{sort}:{desk.now:%F %H}:{turn}") for turn in turns)
