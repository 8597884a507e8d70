"""Giving a post's new holder what is in force and what is unanswered."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from router.desk import Desk
from router.hazards.change import Change
from router.national import drafts
from router.people.contacts import Contact
from router.people.directory import Directory
from router.pipeline.delivering import deliver
from router.questions import states
from router.rules.decide import Reason, Recipient, decide
from router.rules.matching import complete_facts
from router.status.picture import whole_picture
from router.store import questions
from router.store.states import AskState
from router.store.tables import Ask
from router.vocabulary import DUTY_DESK, WAKING


def brief(desk: Desk, people: Collection[Contact], *, only_unanswered: bool = False) -> None:
    """Tells them by the rules, as though it were new. Nobody is woken unless their post still owes an answer."""
    if not people:
        return
    newcomers = replace(desk.directory, contacts={person.id: person for person in people})
    for item in whole_picture(desk).items:
        if item.is_notable or only_unanswered:
            _brief_on(desk, item.change, newcomers, only_unanswered)
    release_former_holders(desk)


def _brief_on(desk: Desk, change: Change, newcomers: Directory, only_unanswered: bool) -> None:
    complete_facts(change, desk.book, desk.now, can_be_late=False)
    for view in change.views:
        view.lead = "This was already in force when you took this post."
    decision = decide(change, desk.book, newcomers, {})
    asked = questions.asks_on_topic(desk.session, change.incident, change.topic)

    recipients = []
    for recipient in decision.recipients:
        if _owes_an_answer(desk, recipient, asked):
            recipients.append(recipient)
        elif not only_unanswered:
            recipients.append(_quietly(recipient))
    decision.recipients = recipients
    deliver(desk, change, decision, drafts.prompted_by(desk, change.incident))


def _owes_an_answer(desk: Desk, recipient: Recipient, asked: Sequence[Ask]) -> bool:
    if not any(reason.rule.acknowledge for reason in recipient.reasons):
        return False
    post = desk.directory.post_of(recipient.contact)
    theirs = [ask for ask in asked if ask.agency == post]
    if theirs:
        return any(ask.state is AskState.WAITING for ask in theirs)
    return post != DUTY_DESK  # any other post that was never asked had nobody in it


def _quietly(recipient: Recipient) -> Recipient:
    channels = {}
    for channel, reasons in recipient.channels.items():
        if channel not in WAKING:
            channels[channel] = [_hushed(reason) for reason in reasons]
    return replace(recipient, channels=channels, reasons=[_hushed(reason) for reason in recipient.reasons])


def _hushed(reason: Reason) -> Reason:
    quiet_ways = [way for way in reason.rule.by if way not in WAKING]
    changes = {"acknowledge": "", "priority": "routine", "by": quiet_ways, "say": ""}
    return replace(reason, rule=reason.rule.model_copy(update=changes))


def release_former_holders(desk: Desk) -> None:
    """Stops chasing somebody who has left a post, once its holder has been asked the same question."""
    waiting = questions.all_waiting(desk.session)
    taken_up = {(ask.agency, ask.incident, ask.topic) for ask in waiting if _is_put_to_the_holder(desk, ask)}
    for ask in waiting:
        was_brought_in = ask.role == "cdem-group" and not ask.chase
        if was_brought_in or _is_put_to_the_holder(desk, ask):
            continue
        if (ask.agency, ask.incident, ask.topic) in taken_up:
            states.replace_ask(ask)


def _is_put_to_the_holder(desk: Desk, ask: Ask) -> bool:
    contact = desk.book.contacts.get(ask.contact)
    if contact is None or contact.id in desk.directory.off_shift:
        return False
    return desk.directory.post_of(contact) == ask.agency
