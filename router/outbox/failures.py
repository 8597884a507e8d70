"""What happens when a message does not go: a retry, the contact's next channel, and a word to the duty officer."""

from collections.abc import Collection, Sequence
from datetime import timedelta

from sqlmodel import col, select, update

from router.channels.channel import SendError
from router.desk import Desk, Letter, addressing, troubles
from router.messages.notice import REMINDER, Notice
from router.outbox.overtaking import restated
from router.outbox.priority import priority_of, rank
from router.outbox.queue import drop, is_waiting
from router.outbox.wording import SHORT, question_of
from router.people.contacts import Contact
from router.store.tables import Delivery, Entry, Message, State
from router.vocabulary import CHATS
from router.words import listing

_BACK_OFF = (1, 2, 4, 8, 15, 30, 60)  # seconds
_URGENT_BACK_OFF = 5
_ROUTINE = rank("routine")
_AGAIN = "(sent again)"
_RUNG_AGAIN = ("request", "need")  # whoever does not pick up has the text already, and the chase goes on
_EXTRAS = ("card", "map")  # losing one loses no warning


def record_failure(desk: Desk, message_id: int, error: SendError) -> None:
    message = desk.session.get(Message, message_id)
    if not message or message.state != State.SENDING:
        return
    message.attempts += 1
    if error.permanent or (message.kind in _EXTRAS and message.attempts >= 3):
        mark_failed(desk, message, str(error))
        fall_back(desk, message, report=True)
        return
    if message.error != str(error):
        desk.session.add(Entry(at=desk.now, message=message.id, kind="retrying", text=str(error)))
    seconds = _BACK_OFF[min(message.attempts, len(_BACK_OFF)) - 1]
    seconds = (
        min(seconds, _URGENT_BACK_OFF) if priority_of(message.priority) == "urgent" and error.provider_wide else seconds
    )
    message.state, message.error, message.recheck = State.QUEUED, str(error), True
    message.due = desk.now + timedelta(seconds=error.wait or seconds)
    if error.provider_wide or error.wait:  # so that afterwards this person's most urgent message is tried first
        queued = update(Message).where(col(Message.state) == State.QUEUED, col(Message.channel) == message.channel)
        desk.session.connection().execute(queued.where(col(Message.address) == message.address).values(due=message.due))
    next_try = message.due if error.wait else desk.now  # a wait that is named may already be too long
    if error.misconfigured or next_try - message.created >= desk.book.routing.delivery.fall_back_after:
        fall_back(desk, message, report=not error.provider_wide)


def mark_failed(desk: Desk, message: Message, reason: str) -> None:
    message.state, message.error, message.settled = State.FAILED, reason, desk.now
    desk.session.add(Entry(at=desk.now, message=message.id, kind=State.FAILED, text=reason))


def send_again(desk: Desk, message: Message) -> None:
    """By the same channel, as things now stand, since it was the provider's fault that it did not arrive."""
    contact = desk.book.contacts.get(message.contact)
    if not contact or message.kind in _EXTRAS or not desk.first_time(f"again:{message.id}:{message.salt}"):
        return
    if any(_AGAIN in delivery.rule for delivery in _carried(desk, message)):
        fall_back(desk, message, report=False)
        return
    message.fell_back, priority, question = True, priority_of(message.priority), question_of(message)
    for delivery, notice in _still_owed(desk, message):
        for channel in addressing.usable(desk, contact, notice, [message.channel]):
            rule = f"{delivery.rule.partition(' (')[0]} {_AGAIN}"
            desk.letters.append(
                Letter(contact, channel, notice, rule, priority, message.kind, question, None, delivery.at)
            )


def _carried(desk: Desk, message: Message) -> Sequence[Delivery]:
    return desk.session.exec(select(Delivery).where(Delivery.message == message.id, ~col(Delivery.overtaken))).all()


def _still_owed(desk: Desk, message: Message) -> list[tuple[Delivery, Notice]]:
    if message.stale_at <= desk.now or (message.code and _answered(desk, message)):
        return []
    return [(delivery, notice) for delivery in _carried(desk, message) for notice in _as_it_now_stands(desk, delivery)]


def fall_back_stalled(desk: Desk, channel: str, addresses: Collection[str] | None = None) -> None:
    """While a provider is down, or has asked for a wait, most messages are not even tried, so are moved on here."""
    waited = desk.now - desk.book.routing.delivery.fall_back_after
    stalled = select(Message).where(Message.state == State.QUEUED, Message.channel == channel, ~col(Message.fell_back))
    stalled = stalled.where(Message.priority < _ROUTINE, Message.created <= waited, col(Message.kind).not_in(_EXTRAS))
    if addresses is not None:
        stalled = stalled.where(col(Message.address).in_(addresses))
    for message in desk.session.exec(stalled.limit(200)).all():
        fall_back(desk, message, report=False)


def give_up_on_stale(desk: Desk) -> None:
    stale = select(Message).where(Message.state == State.QUEUED, Message.stale_at <= desk.now)
    for message in desk.session.exec(stale.limit(500)).all():
        drop(desk.session, message.id, "it expired before it could be sent", desk.now)
        if message.kind == "bulletin" and (contact := desk.book.contacts.get(message.contact)):
            cannot_reach(desk, contact, message.channel, f"{message.subject} expired unsent")


def fall_back(desk: Desk, message: Message, *, report: bool) -> None:
    contact = desk.book.contacts.get(message.contact)
    if message.kind in _EXTRAS or (message.channel == "voice" and message.kind in _RUNG_AGAIN) or not contact:
        return
    if message.kind == "bulletin" and contact.role == "cdem-group":
        desk.timers.wake_by("unreached", message.id, desk.now)
    if message.fell_back and not (report and message.state == State.FAILED):  # it may first have seemed the provider's
        return
    owed = [] if message.fell_back else _still_owed(desk, message)
    message.fell_back = True
    question, priority, used = question_of(message), priority_of(message.priority), set()
    for delivery, notice in owed:
        channel = _next_channel(desk, contact, delivery, notice)
        # Something routine that is only delayed is no reason to wake anybody.
        if channel and not (priority == "routine" and message.state != State.FAILED and channel in SHORT):
            used.add(channel)
            rule = f"{delivery.rule.partition(' (')[0]} (fallback from {message.channel})"
            desk.letters.append(
                Letter(contact, channel, notice, rule, priority, message.kind, question, None, delivery.at)
            )
    if report:
        outcome = f" Trying {', '.join(sorted(used))} instead." if used else ""
        cannot_reach(
            desk,
            contact,
            message.channel,
            f"{message.error}.{outcome} It was: {message.subject}",
            desk.notices.get(message.notice).incident
            if message.kind == "bulletin" and message.priority < _ROUTINE
            else None,
        )


def _answered(desk: Desk, message: Message) -> bool:
    alone = len(desk.session.exec(select(Delivery.id).where(Delivery.message == message.id).limit(2)).all()) == 1
    return alone and not is_waiting(desk.session, message.code)


def _as_it_now_stands(desk: Desk, failed: Delivery) -> list[Notice]:
    """Without what is over, and what has since gone the same way and will have a fallback of its own."""
    notice, scope = desk.notices.get(failed.notice), failed.scope.split()
    later = select(Delivery).where(
        Delivery.contact == failed.contact,
        Delivery.at >= failed.at,
        Delivery.incident == failed.incident,
        Delivery.topic == failed.topic.removesuffix(REMINDER),
        Delivery.notice > failed.notice,
    )
    current, settled = [(notice, scope)], set[str]()
    for delivery in desk.session.exec(later.order_by(col(Delivery.id))).all() if failed.topic else ():
        news = desk.notices.get(delivery.notice)
        if (news.bulletins, news.changes) == (notice.bulletins, notice.changes) and delivery.at == failed.at:
            continue  # the same news, worded for another channel
        # After a split, each half speaks for part of what failed.
        if news.supersedes(scope) or any(news.supersedes(matters) for _, matters in current):
            current = [(each, matters) for each, matters in current if not news.supersedes(matters)]
            if delivery.channel == failed.channel or news.over:
                settled.update(news.matters)
            elif not settled.issuperset(news.matters):
                current.append((restated(notice, news), news.matters))
        elif not news.eased:
            current = [(each, matters) for each, matters in current if not (each.eased and news.touches(matters))]
    standing = (each for each, _ in current if not each.stale_at or each.stale_at > desk.now)
    return [each.model_copy(update={"aside": ""}) if each.aside else each for each in standing]


def _next_channel(desk: Desk, contact: Contact, failed: Delivery, notice: Notice) -> str | None:
    """None also when the next channel has already carried this."""
    recent = select(Delivery, Message.state, Message.fell_back).join(Message, col(Message.id) == Delivery.message)
    tried: dict[str, bool] = {}
    for delivery, state, fell_back in desk.session.exec(
        recent.where(Delivery.contact == contact.id, Delivery.at >= failed.at)
    ):
        same_topic = failed.topic and (delivery.incident, delivery.topic) == (failed.incident, failed.topic)
        if delivery.notice == failed.notice or (same_topic and notice.touches(delivery.scope.split())):
            tried[delivery.channel] = tried.get(delivery.channel) or not (fell_back or state == State.DROPPED)
    tried |= {x.channel: True for x in desk.letters if x.contact is contact and x.notice is notice}
    ways = desk.book.routing.fallback.get("chat" if failed.channel in CHATS else failed.channel, [])
    if contact.id in desk.directory.off_shift and failed.channel not in SHORT:
        ways = [way for way in ways if way not in SHORT]
    for channel in addressing.usable(desk, contact, notice, ways):
        if channel not in tried:
            return channel
        if tried[channel]:
            return None
    return None


def cannot_reach(desk: Desk, contact: Contact, channel: str, detail: str, incident: int | None = None) -> None:
    """Once for each warning missed. For lesser things once a day, or a duty officer's own bad address would loop."""
    if desk.first_time(f"unreachable:{contact.id}:{channel}:{incident}:{desk.now:%F}"):
        timer = desk.timers.get("unreachable")
        line = f"{contact.name}{f' ({contact.number})' if contact.number else ''}, by {channel}: {detail}"
        lines = [*(timer.data["lines"] if timer else []), line]
        desk.timers.set("unreachable", "", timer.due if timer else desk.now, lines=lines)


def report_unreachable(desk: Desk, key: str, lines: list[str]) -> None:
    people = list(dict.fromkeys(line.partition(", by ")[0] for line in lines))
    ways = listing(dict.fromkeys(line.partition(", by ")[2].partition(":")[0] for line in lines))
    whom = people[0] if len(people) == 1 else f"{len(people)} contacts"
    troubles.tell_duty_officer(desk, f"Cannot reach {whom} by {ways}", "\n".join(lines))
