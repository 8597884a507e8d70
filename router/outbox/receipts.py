"""Accepted is not delivered: what follows when a provider holds a message, loses it or sends it back."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from router.bulletin import Bounce
from router.channels.backup import BACKUP
from router.channels.channel import Held, Receipt
from router.desk import Desk, troubles
from router.outbox import failures
from router.outbox.blame import Blame, reason_of
from router.outbox.bounced import email_of
from router.outbox.queue import key_of as key_of
from router.store import outbox
from router.store.notes import NotDelivering
from router.store.record import add_entry
from router.store.tables import Message, ReceiptProblem, State
from router.words import clean, one_line, shorten

_HISTORY = timedelta(days=30)
_HISTORY_ROWS = 500
_LEAVE_ALONE = timedelta(minutes=15)  # only sending by it again can show that it has recovered
_STOP_ASKING_AFTER = timedelta(hours=2)
_BOUNCES_WITHIN = timedelta(days=5)
Outcome = tuple[Message, Receipt | Held | None]


def record_receipt(desk: Desk, message: Message, receipt: Receipt) -> None:
    record(desk, [(message, receipt)])


def record(desk: Desk, outcomes: Sequence[Outcome]) -> None:
    """Notes all before judging any. Receipts can be repeated or out of order, so only the first counts."""
    noted = [(message, outcome) for message, outcome in outcomes if message.state == State.ACCEPTED]
    for message, outcome in noted:
        _note(desk, message, outcome)
    judged: dict[tuple[str, str], _Evidence] = {}
    for message, outcome in noted:
        if message.state == State.DELIVERED:
            flows_again(desk, message.channel, message.provider)
        elif isinstance(outcome, Receipt) and outcome.unanswered:
            failures.fall_back(desk, message, report=True)
        elif message.error:
            key = (message.channel, message.provider)
            if key not in judged:
                judged[key] = _Evidence(desk, message.channel, message.provider)
            _judge(desk, message, judged[key], stated=isinstance(outcome, Held) and outcome.lasting)


def _note(desk: Desk, message: Message, outcome: Receipt | Held | None) -> None:
    if isinstance(outcome, Receipt):
        _note_receipt(desk, message, outcome)
    else:
        _note_no_receipt(desk, message, outcome)


def _note_receipt(desk: Desk, message: Message, receipt: Receipt) -> None:
    message.receipt_due = None
    message.receipt_problem = None
    if receipt.delivered:
        message.state = State.DELIVERED
        message.error = ""
        add_entry(desk.session, desk.now, State.DELIVERED, receipt.detail, message=message.id)
    elif receipt.unanswered:
        failures.mark_failed(desk, message, receipt.detail)
    else:
        message.receipt_problem = ReceiptProblem.UNDELIVERED
        failures.mark_failed(desk, message, f"not delivered: {receipt.detail}")


def _note_no_receipt(desk: Desk, message: Message, held: Held | None) -> None:
    """Sets when to ask again, and records that the message is held once it has waited too long."""
    age = desk.now - (message.settled or desk.now)
    patience = desk.book.routing.delivery.fall_back_after
    if message.receipt_due and age < _STOP_ASKING_AFTER:
        message.receipt_due = desk.now + _pause_before_asking(age, patience)
    else:
        message.receipt_due = None
    is_overdue = age >= patience or (held and held.lasting)
    if is_overdue and not message.error and (held or message.channel == "sms"):
        if held:
            message.error = held.cause
        else:
            message.error = "no receipt has come"
            message.receipt_problem = ReceiptProblem.MISSING
        add_entry(desk.session, desk.now, "held", message.error, message=message.id)


def _pause_before_asking(age: timedelta, patience: timedelta) -> timedelta:
    pause = age / 2
    if age < patience:
        pause = min(pause, patience - age)
    return max(pause, timedelta(seconds=2))


class _Evidence:
    """What became of a provider's latest messages."""

    def __init__(self, desk: Desk, channel: str, provider: str) -> None:
        self.blame = Blame()
        self.gives_receipts = False
        self.acted = False
        self.since_last_good: list[Message] = []
        latest = outbox.latest_by_provider(desk.session, channel, provider, desk.now - _HISTORY, _HISTORY_ROWS)
        for order, message in enumerate(reversed(latest)):
            self._weigh(message, message.created.timestamp() + order / 1e5)  # those of one fan-out share their time

    def _weigh(self, message: Message, at: float) -> None:
        is_accepted = message.state == State.ACCEPTED
        # An email has no receipt but the lack of a bounce.
        if message.state == State.DELIVERED or (is_accepted and message.channel == "email"):
            self.blame.worked(message.address, at, at)
            self.gives_receipts = True
            self.since_last_good = []
        elif is_accepted or message.receipt_problem is ReceiptProblem.UNDELIVERED:
            self.since_last_good.append(message)
            if message.error:
                self.blame.failed(message.address, message.error, at)

    def lost_like(self, message: Message) -> list[Message]:
        """Returns those with the same fault and, if this one is only held, those of which nothing is known yet."""
        reason = reason_of(message.error)
        is_held = message.state != State.FAILED
        return [
            each for each in self.since_last_good if reason_of(each.error) == reason or (is_held and not each.error)
        ]


def _has_spare(desk: Desk, message: Message) -> bool:
    table = desk.settings.channels.configured().get(message.channel)
    return bool(getattr(table, "backup", None)) and BACKUP not in message.provider


def _judge(desk: Desk, message: Message, evidence: _Evidence, *, stated: bool) -> None:
    """Acts on whose fault it is. `stated` means that the provider has said that it is its own."""
    silent = message.receipt_problem is ReceiptProblem.MISSING
    is_providers = stated or evidence.blame.is_providers(message.error, spare=_has_spare(desk, message))
    if not is_providers:
        if not silent:  # one phone that says nothing is most likely off, and its owner will be chased
            failures.fall_back(desk, message, report=message.state == State.FAILED)
    elif silent and not evidence.gives_receipts:
        title = f"{message.provider} gives no receipts"
        text = "The router cannot tell whether its SMS arrive. Ask the operator to check the provider's receipts."
        troubles.mention(desk, f"no-receipts:{message.provider}", title, text, can_wait=True)
    else:
        others = [] if evidence.acted else evidence.lost_like(message)
        not_delivering(desk, [message, *others], message.error)
        evidence.acted = True


def not_delivering(desk: Desk, messages: Sequence[Message], cause: str, *, on_accepting: bool = False) -> None:
    """Blames the provider for these, which share a channel. They go by its backup, or else some other way."""
    channel = messages[0].channel
    provider = messages[0].provider
    spare = _has_spare(desk, messages[0])
    newly_lost = [desk.first_time(f"undelivered:{each.id}") for each in messages]  # every one must be marked
    if any(newly_lost):
        note = NotDelivering(cause=cause, until=desk.now + _LEAVE_ALONE, on_accepting=on_accepting)
        desk.notes.write(note, channel, provider)
    remedy = "Its backup is in use." if spare else _remedy_without_backup(desk, messages)
    troubles.report(
        desk,
        f"{'backup' if spare else 'delivery'}:{channel}:{provider}",
        f"Sending by {channel} is failing",
        f"{provider} accepts messages and does not deliver them ({cause}). {remedy} Tell the operator.",
        also_by=["sms"] if spare or channel != "sms" else [],
    )
    for message in messages:
        if spare:
            failures.send_again(desk, message)
        else:
            failures.fall_back(desk, message, report=False)


def _remedy_without_backup(desk: Desk, messages: Sequence[Message]) -> str:
    contacts = desk.book.contacts
    names = dict.fromkeys(contacts[each.contact].name for each in messages if each.contact in contacts)
    missed = shorten(", ".join(names), 300)
    return f"Warnings are also going by each contact's next channel. Not reached by {messages[0].channel}: {missed}."


def flows_again(desk: Desk, channel: str, provider: str, *, by_accepting: bool = False) -> None:
    """Clears a provider that was not delivering, and tells the duty officer."""
    note = desk.notes.read(NotDelivering, channel, provider)
    if note.until is None or (by_accepting and not note.on_accepting):
        return
    desk.notes.write(NotDelivering(), channel, provider)
    for kind in ("backup", "delivery"):
        troubles.mended(desk, f"{kind}:{channel}:{provider}", f"{provider} is delivering {channel} again")


def distrusted(known: NotDelivering | dict[str, str], now: datetime) -> str:
    """Returns why a provider should be left alone for now, if it should, given its note."""
    note = NotDelivering.model_validate(known)
    return note.cause if note.until and now < note.until else ""


def record_bounces(desk: Desk, bounces: Sequence[Bounce], installation: str) -> None:
    """Records each bounce as a receipt. One that is about nothing of the router's is passed over."""
    if not bounces:
        return
    recent = outbox.latest_emails_that_may_bounce(desk.session, desk.now - _BOUNCES_WITHIN, 10 * _HISTORY_ROWS)
    outcomes: dict[int, Outcome] = {}
    for bounce in bounces:
        if message := email_of(bounce, recent, installation, taken=outcomes):
            outcomes[message.id] = (message, _receipt_from(bounce, message))
    record(desk, list(outcomes.values()))


def _receipt_from(bounce: Bounce, message: Message) -> Receipt:
    # The address may be a list, one of whose members has gone.
    member = f" (for {bounce.address})" if bounce.address not in ("", message.address.lower()) else ""
    return Receipt(False, one_line(clean(f"bounced{member}, {bounce.cause}"))[:300])
