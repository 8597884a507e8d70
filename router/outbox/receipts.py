"""Accepted is not delivered: what follows when a provider holds a message, loses it or sends it back."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import col, select

from router.bulletin import Bounce
from router.channels.backup import BACKUP
from router.channels.channel import Held, Receipt
from router.desk import Desk, troubles
from router.outbox import failures
from router.outbox.blame import Blame, reason_of
from router.outbox.queue import key_of
from router.store.tables import Entry, Message, State
from router.words import clean, one_line, shorten

_HISTORY, _HISTORY_ROWS = timedelta(days=30), 500
_LEAVE_ALONE = timedelta(minutes=15)  # only sending by it again can show that it has recovered
_STOP_ASKING_AFTER, _BOUNCES_WITHIN = timedelta(hours=2), timedelta(days=5)
_UNDELIVERED, _SILENT = "not delivered: ", "no receipt has come"
Outcome = tuple[Message, Receipt | Held | None]


def record_receipt(desk: Desk, message: Message, receipt: Receipt) -> None:
    record(desk, [(message, receipt)])


def record(desk: Desk, outcomes: Sequence[Outcome]) -> None:
    """All are noted before any is judged. Receipts can be repeated or out of order, so only the first counts."""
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
            evidence = judged.get(key) or judged.setdefault(key, _Evidence(desk, *key))
            _judge(desk, message, evidence, stated=isinstance(outcome, Held) and outcome.lasting)


def _note(desk: Desk, message: Message, outcome: Receipt | Held | None) -> None:
    if isinstance(outcome, Receipt):
        message.receipt_due = None
        if outcome.delivered:
            message.state, message.error = State.DELIVERED, ""
            desk.session.add(Entry(at=desk.now, message=message.id, kind=State.DELIVERED, text=outcome.detail))
        else:
            failures.mark_failed(desk, message, outcome.detail if outcome.unanswered else _UNDELIVERED + outcome.detail)
        return
    age, patience = desk.now - (message.settled or desk.now), desk.book.routing.delivery.fall_back_after
    pause = max(min(age / 2, patience - age) if age < patience else age / 2, timedelta(seconds=2))
    message.receipt_due = desk.now + pause if message.receipt_due and age < _STOP_ASKING_AFTER else None
    if (
        (age >= patience or (outcome and outcome.lasting))
        and not message.error
        and (outcome or message.channel == "sms")
    ):
        message.error = outcome.cause if outcome else _SILENT
        desk.session.add(Entry(at=desk.now, message=message.id, kind="held", text=message.error))


class _Evidence:
    """What became of a provider's latest messages."""

    def __init__(self, desk: Desk, channel: str, provider: str) -> None:
        theirs = select(Message).where(
            Message.created > desk.now - _HISTORY, Message.channel == channel, Message.provider == provider
        )
        self.blame, self.gives_receipts, self.acted = Blame(), False, False
        self.since_last_good: list[Message] = []
        latest = desk.session.exec(theirs.order_by(col(Message.id).desc()).limit(_HISTORY_ROWS)).all()
        for order, each in enumerate(reversed(latest)):
            at = each.created.timestamp() + order / 1e5  # those of one fan-out share their time
            # An email has no receipt but the lack of a bounce.
            if each.state == State.DELIVERED or (each.state, channel) == (State.ACCEPTED, "email"):
                self.blame.worked(each.address, at, at)
                self.gives_receipts, self.since_last_good = True, []
            elif each.state == State.ACCEPTED or each.error.startswith(_UNDELIVERED):
                self.since_last_good.append(each)
                if each.error:
                    self.blame.failed(each.address, each.error, at)


def _has_spare(desk: Desk, message: Message) -> bool:
    table = desk.settings.channels.configured().get(message.channel)
    return bool(getattr(table, "backup", None)) and BACKUP not in message.provider


def _judge(desk: Desk, message: Message, evidence: _Evidence, *, stated: bool) -> None:
    silent, failed = message.error == _SILENT, message.state == State.FAILED
    if not (stated or evidence.blame.is_providers(message.error, spare=_has_spare(desk, message))):
        if not silent:  # one phone that says nothing is most likely off, and its owner will be chased
            failures.fall_back(desk, message, report=failed)
    elif silent and not evidence.gives_receipts:
        text = "The router cannot tell whether its SMS arrive. Ask the operator to check the provider's receipts."
        troubles.mention(
            desk, f"no-receipts:{message.provider}", f"{message.provider} gives no receipts", text, can_wait=True
        )
    else:
        reason, others = reason_of(message.error), [] if evidence.acted else evidence.since_last_good
        alike = (each for each in others if reason_of(each.error) == reason or not (failed or each.error))
        not_delivering(desk, [message, *alike], message.error)
        evidence.acted = True


def not_delivering(desk: Desk, messages: Sequence[Message], cause: str, *, on_accepting: bool = False) -> None:
    """The provider is at fault for these, which share a channel. They go by its backup, or else some other way."""
    channel, provider = messages[0].channel, messages[0].provider
    spare = _has_spare(desk, messages[0])
    if sum(desk.first_time(f"undelivered:{each.id}") for each in messages):
        until = (desk.now + _LEAVE_ALONE).isoformat()
        desk.remember(f"undelivered:{channel}:{provider}", cause=cause, until=until, on_accepting=on_accepting)
    remedy = "Its backup is in use." if spare else "Warnings are also going by each contact's next channel."
    missed = (desk.book.contacts[each.contact].name for each in messages if each.contact in desk.book.contacts)
    remedy += "" if spare else f" Not reached by {channel}: {shorten(', '.join(dict.fromkeys(missed)), 300)}."
    troubles.report(
        desk,
        f"{'backup' if spare else 'delivery'}:{channel}:{provider}",
        f"Sending by {channel} is failing",
        f"{provider} accepts messages and does not deliver them ({cause}). {remedy} Tell the operator.",
        also_by=["sms"] * (spare or channel != "sms"),
    )
    for message in messages:
        if spare:
            failures.send_again(desk, message)
        else:
            failures.fall_back(desk, message, report=False)


def flows_again(desk: Desk, channel: str, provider: str, *, by_accepting: bool = False) -> None:
    known = desk.recall(key := f"undelivered:{channel}:{provider}")
    if known and (known["on_accepting"] or not by_accepting):
        desk.remember(key)
        for kind in ("backup", "delivery"):
            troubles.mended(desk, f"{kind}:{channel}:{provider}", f"{provider} is delivering {channel} again")


def distrusted(known: dict[str, str], now: datetime) -> str:
    """From a provider's note: why it should be left alone for now, if it should."""
    return known["cause"] if known and now < datetime.fromisoformat(known["until"]) else ""


def record_bounces(desk: Desk, bounces: Sequence[Bounce], installation: str) -> None:
    """A report that names no message is taken to be for the last one to that address."""
    outcomes: dict[int, Outcome] = {}
    sent = select(Message).where(Message.created > desk.now - _BOUNCES_WITHIN, Message.channel == "email")
    sent = sent.where(col(Message.state).in_((State.ACCEPTED, State.FAILED))).order_by(col(Message.id).desc())
    recent = desk.session.exec(sent.limit(10 * _HISTORY_ROWS)).all() if bounces else []
    for bounce in bounces:
        if bounce.key:
            about = (each for each in recent if key_of(each, installation) == bounce.key)
        else:
            about = (each for each in recent if each.address.lower() == bounce.address and each.id not in outcomes)
        if message := next(about, None):
            # The address may be a list, one of whose members has gone.
            member = f" (for {bounce.address})" if bounce.address not in ("", message.address.lower()) else ""
            outcomes[message.id] = message, Receipt(False, one_line(clean(f"bounced{member}, {bounce.cause}"))[:300])
    record(desk, list(outcomes.values()))
