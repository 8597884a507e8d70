"""What happens when a message does not go: a retry, the contact's next channel, and a word to the duty officer."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import NamedTuple, TypedDict

from router.channels.channel import SendError
from router.desk import Desk, addressing, troubles
from router.messages.notice import REMINDER, Notice
from router.outbox import second_tries
from router.outbox.overtaking import restated
from router.outbox.priority import priority_of, rank
from router.outbox.queue import drop_expired, is_waiting
from router.outbox.second_tries import SecondLetter
from router.outbox.wording import SHORT, question_of
from router.people.contacts import Contact
from router.store import deliveries, outbox, record, rows
from router.store.tables import Delivery, Message, SecondTry, State
from router.vocabulary import CHATS
from router.words import listing

_BACK_OFF = (1, 2, 4, 8, 15, 30, 60)  # seconds
_URGENT_BACK_OFF = 5
_ROUTINE = rank("routine")
_RUNG_AGAIN = ("request", "need")  # whoever does not pick up has the text already, and the chase goes on
_EXTRAS = ("card", "map")  # losing one loses no warning


class _Standing(NamedTuple):
    """A notice that is still owed, and the matters for which it is."""

    notice: Notice
    matters: list[str]


class Unreachable(TypedDict):
    """Somebody who could not be reached, as the timer that tells the duty officer stores it."""

    person: str
    channel: str
    detail: str


def record_failure(desk: Desk, message_id: int, error: SendError) -> None:
    """Gives up on the message or queues it again, and tries another channel if it has waited too long."""
    message = rows.find(desk.session, Message, message_id)
    if not message or message.state != State.SENDING:
        return
    message.attempts += 1
    if error.permanent or (message.kind in _EXTRAS and message.attempts >= 3):
        mark_failed(desk, message, str(error))
        fall_back(desk, message, report=True)
        return
    due = desk.now + _pause_before_retry(message, error)
    _queue_again(desk, message, error, due)
    next_try = due if error.wait else desk.now  # a wait that is named may already be too long
    if error.misconfigured or next_try - message.created >= desk.book.routing.delivery.fall_back_after:
        fall_back(desk, message, report=not error.provider_wide)


def _pause_before_retry(message: Message, error: SendError) -> timedelta:
    seconds = _BACK_OFF[min(message.attempts, len(_BACK_OFF)) - 1]
    if priority_of(message.priority) == "urgent" and error.provider_wide:
        seconds = min(seconds, _URGENT_BACK_OFF)
    return timedelta(seconds=error.wait or seconds)


def _queue_again(desk: Desk, message: Message, error: SendError, due: datetime) -> None:
    if message.error != str(error):
        record.add_entry(desk.session, desk.now, "retrying", str(error), message=message.id)
    message.state = State.QUEUED
    message.error = str(error)
    message.recheck = True
    message.due = due
    if error.provider_wide or error.wait:  # so that afterwards this person's most urgent message is tried first
        outbox.put_off(desk.session, message.channel, message.address, due)


def mark_failed(desk: Desk, message: Message, reason: str) -> None:
    message.state = State.FAILED
    message.error = reason
    message.settled = desk.now
    record.add_entry(desk.session, desk.now, State.FAILED, reason, message=message.id)


def send_again(desk: Desk, message: Message) -> None:
    """Sends it by the same channel, as things now stand, since it was the provider's fault that it did not arrive."""
    contact = desk.book.contacts.get(message.contact)
    if not contact or message.kind in _EXTRAS or not desk.first_time(f"again:{message.id}:{message.salt}"):
        return
    carried = deliveries.current_in(desk.session, message.id)
    if any(delivery.second_try is SecondTry.SENT_AGAIN for delivery in carried):
        fall_back(desk, message, report=False)
        return
    message.fell_back = True
    for delivery, notice in _still_owed(desk, message):
        for channel in addressing.usable(desk, contact, notice, [message.channel]):
            desk.letters.append(_second_try(message, delivery, contact, channel, notice, SecondTry.SENT_AGAIN))


def _second_try(
    message: Message, delivery: Delivery, contact: Contact, channel: str, notice: Notice, how: SecondTry
) -> SecondLetter:
    origin = second_tries.after(delivery, how)
    priority = priority_of(message.priority)
    question = question_of(message)
    return SecondLetter(
        contact, channel, notice, origin.label, priority, message.kind, question, decided=delivery.at, origin=origin
    )


def fall_back_stalled(desk: Desk, channel: str, addresses: Collection[str] | None = None) -> None:
    """Moves on the messages that are not even being tried, while a provider is down or has asked for a wait."""
    created_by = desk.now - desk.book.routing.delivery.fall_back_after
    stalled = outbox.stalled(
        desk.session, channel, addresses, created_by=created_by, ahead_of=_ROUTINE, except_kinds=_EXTRAS
    )
    for message in stalled:
        fall_back(desk, message, report=False)


def give_up_on_stale(desk: Desk) -> None:
    for message in outbox.stale(desk.session, desk.now):
        drop_expired(desk.session, message.id, desk.now)
        if message.kind == "bulletin" and (contact := desk.book.contacts.get(message.contact)):
            cannot_reach(desk, contact, message.channel, f"{message.subject} expired unsent")


def fall_back(desk: Desk, message: Message, *, report: bool) -> None:
    """Sends what is still owed by the contact's next channel, once. With `report`, the duty officer is told."""
    contact = desk.book.contacts.get(message.contact)
    if message.kind in _EXTRAS or (message.channel == "voice" and message.kind in _RUNG_AGAIN) or not contact:
        return
    if message.kind == "bulletin" and contact.role == "cdem-group":
        desk.timers.wake_by("unreached", message.id, desk.now)
    if not message.fell_back:
        channels = _send_by_next_channels(desk, message, contact)
        if report:
            _report_failure(desk, message, contact, channels)
    elif report and message.state == State.FAILED:  # it may first have seemed the provider's fault
        _report_failure(desk, message, contact, set())


def _send_by_next_channels(desk: Desk, message: Message, contact: Contact) -> set[str]:
    """Returns the channels that it used."""
    owed = _still_owed(desk, message)
    message.fell_back = True
    # Something routine that is only delayed is no reason to wake anybody.
    may_wake = priority_of(message.priority) != "routine" or message.state == State.FAILED
    used = set()
    for delivery, notice in owed:
        channel = _next_channel(desk, contact, delivery, notice)
        if channel and (may_wake or channel not in SHORT):
            used.add(channel)
            desk.letters.append(_second_try(message, delivery, contact, channel, notice, SecondTry.FALLBACK))
    return used


def _report_failure(desk: Desk, message: Message, contact: Contact, trying: set[str]) -> None:
    outcome = f" Trying {', '.join(sorted(trying))} instead." if trying else ""
    incident = None
    if message.kind == "bulletin" and message.priority < _ROUTINE:
        incident = desk.notices.get(message.notice).incident
    cannot_reach(desk, contact, message.channel, f"{message.error}.{outcome} It was: {message.subject}", incident)


def _still_owed(desk: Desk, message: Message) -> list[tuple[Delivery, Notice]]:
    if message.stale_at <= desk.now or (message.code and _answered(desk, message)):
        return []
    owed = []
    for delivery in deliveries.current_in(desk.session, message.id):
        owed += [(delivery, notice) for notice in _as_it_now_stands(desk, delivery)]
    return owed


def _answered(desk: Desk, message: Message) -> bool:
    return deliveries.has_only_one(desk.session, message.id) and not is_waiting(desk.session, message.code)


def _as_it_now_stands(desk: Desk, failed: Delivery) -> list[Notice]:
    """Returns what to say in its place, without what is over, or has since gone the same way with its own fallback.

    Suppose that an SMS about one Red failed, and the Red has since been split into north and south. The north's news
    replaces the failed notice, and the south's is added beside it. But if the south's went by SMS too, only the north's
    is returned, since that later SMS will fall back for itself.
    """
    notice = desk.notices.get(failed.notice)
    scope = failed.scope.split()
    to_say = [_Standing(notice, scope)]
    dealt_with: set[str] = set()  # the matters that need no word from here

    for channel, news in _news_since(desk, failed, notice):
        speaks_for_what_failed = news.supersedes(scope) or any(news.supersedes(each.matters) for each in to_say)
        if not speaks_for_what_failed:
            to_say = _without_easings_undone(to_say, news)
            continue

        to_say = [each for each in to_say if not news.supersedes(each.matters)]
        falls_back_for_itself = channel == failed.channel
        if falls_back_for_itself or news.over:
            dealt_with.update(news.matters)
        elif not dealt_with.issuperset(news.matters):
            to_say.append(_Standing(restated(notice, news), news.matters))

    return [each.notice.without_aside() for each in to_say if not _has_expired(each.notice, desk.now)]


def _news_since(desk: Desk, failed: Delivery, notice: Notice) -> list[tuple[str, Notice]]:
    """Returns the channel and the notice of each later delivery on its topic, oldest first."""
    if not failed.topic:
        return []
    found = []
    for delivery in deliveries.later_than(desk.session, failed, failed.topic.removesuffix(REMINDER)):
        news = desk.notices.get(delivery.notice)
        says_the_same = (news.bulletins, news.changes, news.over) == (notice.bulletins, notice.changes, notice.over)
        is_same_news = says_the_same and delivery.at == failed.at
        if not is_same_news:  # which would only be worded for another channel
            found.append((delivery.channel, news))
    return found


def _without_easings_undone(standing: list[_Standing], news: Notice) -> list[_Standing]:
    """Word that something has eased must not follow later word that part of it has not."""
    if news.eased:
        return standing
    return [each for each in standing if not (each.notice.eased and news.touches(each.matters))]


def _has_expired(notice: Notice, now: datetime) -> bool:
    return notice.stale_at is not None and notice.stale_at <= now


def _next_channel(desk: Desk, contact: Contact, failed: Delivery, notice: Notice) -> str | None:
    """Returns the first fallback that has not failed too, or None if there is none or it already carries this."""
    tried = _channels_tried(desk, contact, failed, notice)
    ways = desk.book.routing.fallback.get("chat" if failed.channel in CHATS else failed.channel, [])
    if contact.id in desk.directory.off_shift and failed.channel not in SHORT:
        ways = [way for way in ways if way not in SHORT]
    for channel in addressing.usable(desk, contact, notice, ways):
        if channel not in tried:
            return channel
        if tried[channel]:
            return None
    return None


def _channels_tried(desk: Desk, contact: Contact, failed: Delivery, notice: Notice) -> dict[str, bool]:
    """Returns each channel that has been given this news, and whether it has carried it or still may."""
    tried: dict[str, bool] = {}
    for delivery, state, fell_back in deliveries.attempts_since(desk.session, contact.id, failed.at):
        same_topic = failed.topic and (delivery.incident, delivery.topic) == (failed.incident, failed.topic)
        if delivery.notice == failed.notice or (same_topic and notice.touches(delivery.scope.split())):
            given_up = fell_back or state == State.DROPPED
            tried[delivery.channel] = tried.get(delivery.channel) or not given_up
    for letter in desk.letters:
        if letter.contact is contact and letter.notice is notice:
            tried[letter.channel] = True
    return tried


def cannot_reach(desk: Desk, contact: Contact, channel: str, detail: str, incident: int | None = None) -> None:
    """Has the duty officer told, once for each warning missed.

    For lesser things it is once a day, or a duty officer's own bad address would loop.
    """
    if not desk.first_time(f"unreachable:{contact.id}:{channel}:{incident}:{desk.now:%F}"):
        return
    person = f"{contact.name} ({contact.number})" if contact.number else contact.name
    missed = Unreachable(person=person, channel=channel, detail=detail)
    if timer := desk.timers.get("unreachable"):
        desk.timers.set("unreachable", "", timer.due, missed=[*timer.data["missed"], missed])
    else:
        desk.timers.set("unreachable", "", desk.now, missed=[missed])


def report_unreachable(desk: Desk, key: str, missed: list[Unreachable]) -> None:
    """Tells the duty officer, in one notice, of all that `cannot_reach` has gathered."""
    people = list(dict.fromkeys(each["person"] for each in missed))
    ways = listing(dict.fromkeys(each["channel"] for each in missed))
    whom = people[0] if len(people) == 1 else f"{len(people)} contacts"
    lines = [f"{each['person']}, by {each['channel']}: {each['detail']}" for each in missed]
    troubles.tell_duty_officer(desk, f"Cannot reach {whom} by {ways}", "\n".join(lines))
