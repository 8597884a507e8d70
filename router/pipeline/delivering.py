"""Turning a decision's recipients into letters, and into the questions that those carry."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from router.desk import Desk, Letter, addressing
from router.desk.told import ToldSoFar
from router.hazards.change import Change, View
from router.messages.notice import Notice, Question
from router.outbox.failures import cannot_reach
from router.outbox.holding import hold_until
from router.outbox.priority import higher
from router.people.contacts import Contact
from router.pipeline.composer import Composer
from router.questions import asks
from router.rules.decide import Decision, Reason, Recipient
from router.rules.model import LOCAL
from router.store.tables import Ask, Draft
from router.vocabulary import PRIORITIES

_WHO_REPORT = ("cdem-group", "rema", "territorial-authority")
_TALLY_ONLY = "tally-only"  # where a site's rules have no chase of this name, nobody is chased either


def deliver(desk: Desk, change: Change, decision: Decision, drafted: Sequence[Draft] = ()) -> None:
    """Writes each recipient's letters, and notes what they have now been told."""
    composer = Composer(desk, change, drafted)
    questions = _put_questions(desk, change, decision, composer)
    write_letters(desk, change, decision, composer, questions)


def write_letters(
    desk: Desk, change: Change, decision: Decision, composer: Composer, questions: Mapping[str, Question]
) -> None:
    """Writes the letters, given each contact's question."""
    told = desk.told(change.incident)
    earlier_letters = len(desk.letters)
    for recipient in decision.recipients:
        channels = _channels_for(desk, recipient, composer)
        if not channels:
            continue
        question = None if recipient.wording else questions.get(recipient.contact.id)
        for channel, reasons in channels.items():
            _write(desk, recipient, channel, reasons, composer.notice(recipient, reasons), question)
        known = told.setdefault(recipient.contact.id, ToldSoFar())
        decision.record(recipient, channels, known)
        known.changed = True

    for letter in desk.letters[earlier_letters:]:
        letter.step = earlier_letters + 1  # tells this change's letters from those of others at the same desk


def _write(
    desk: Desk, recipient: Recipient, channel: str, reasons: list[Reason], notice: Notice, question: Question | None
) -> None:
    contact = recipient.contact
    leading = min(reasons, key=lambda reason: PRIORITIES.index(reason.rule.priority))
    held = None
    if not question:
        held = hold_until(desk, contact, channel, reasons, notice, worse=bool(recipient.worse))
    desk.letters.append(
        Letter(contact, channel, notice, leading.name, _priority(recipient), "bulletin", question, held)
    )


def _priority(recipient: Recipient) -> str:
    """Returns the highest of any of their reasons, so that the call with a Red warning is as urgent as its SMS."""
    return higher(*(reason.rule.priority for reason in recipient.reasons))


def _channels_for(desk: Desk, recipient: Recipient, composer: Composer) -> dict[str, list[Reason]]:
    switched_on = {channel: reasons for channel, reasons in recipient.channels.items() if channel in desk.channels}
    return switched_on or _other_way(desk, recipient, composer)


def _other_way(desk: Desk, recipient: Recipient, composer: Composer) -> dict[str, list[Reason]]:
    """Finds a channel for a contact who has none of those that the rules chose, or reports that there is none."""
    contact = recipient.contact
    notice = composer.notice(recipient, recipient.reasons)
    priority = _priority(recipient)
    roles = desk.directory.acts_as(contact) | {contact.role}
    chosen = []
    for reason in recipient.reasons:
        chosen += [way for way in reason.rule.by if not desk.book.forbids(notice.facts, roles, way)]

    found = addressing.instead(desk, contact, notice, chosen, priority)
    is_owed_it = contact.id not in desk.directory.off_shift and priority != "routine"
    if chosen and not found and is_owed_it:
        ways = " or ".join(dict.fromkeys(chosen))
        cannot_reach(desk, contact, ways, f"they have no such address. It was: {notice.title}", notice.incident)
    return dict.fromkeys(found, recipient.reasons)


def _put_questions(desk: Desk, change: Change, decision: Decision, composer: Composer) -> dict[str, Question]:
    """Returns each contact's question, whether it is new or was paused while its warning was off the feed."""
    wanted = answers_wanted(desk, change, decision, composer)
    listed_again = [view.group for view in change.views if view.resumed]
    resumed = asks.resume(desk, change.incident, listed_again) if listed_again else {}
    return resumed | asks.ask(desk, change.incident, wanted)


def answers_wanted(desk: Desk, change: Change, decision: Decision, composer: Composer) -> list[asks.Wanted]:
    """Returns what is to be asked of whom, without asking it."""
    wanted = []
    for recipient in decision.recipients:
        question = _question_for(desk, change, recipient, composer)
        if question:
            wanted.append(question)
    return wanted


def _question_for(desk: Desk, change: Change, recipient: Recipient, composer: Composer) -> asks.Wanted | None:
    asking = [reason for reason in recipient.reasons if _wants_an_answer(desk, change, recipient.contact, reason)]
    views = [change.views[index] for reason in asking for index in reason.views]
    if recipient.wording or all(map(_needs_no_answer, views)):
        return None

    role = asks.role_asked(desk, recipient.contact)
    checks = [reason.rule.check for reason in asking if reason.rule.check]
    asks_nothing_new = all(recipient.unchased.issuperset(reason.views) for reason in asking)
    return asks.Wanted(
        contact=recipient.contact,
        notice=composer.notice(recipient, asking),
        chase=_TALLY_ONLY if asks_nothing_new else _quickest_chase(desk, asking, role),
        repeats=asks_nothing_new,
        kind=checks[0] if checks and role in _WHO_REPORT else "ack",
        groups=list(dict.fromkeys(view.group for view in views if view.group)),
    )


def _needs_no_answer(view: View) -> bool:
    """Returns whether it has expired or ended. Answers to a national message are tallied even then."""
    has_ended = view.over and view.facts["product"] != "national-message"
    return bool(view.facts["expired"]) or has_ended


def _quickest_chase(desk: Desk, asking: list[Reason], role: str) -> str:
    names = [reason.rule.acknowledge for reason in asking]
    if len(names) == 1:
        return names[0]

    def first_step(name: str) -> timedelta:
        steps = desk.book.routing.chase[name].steps
        return min((step.after for step in steps if role in step.silent), default=timedelta.max)

    return min(names, key=first_step)


def _wants_an_answer(desk: Desk, change: Change, contact: Contact, reason: Reason) -> bool:
    is_a_groups_own = reason.rule.acknowledge == LOCAL and not reason.rule.check
    if not is_a_groups_own:
        return bool(reason.rule.acknowledge) and contact.id not in desk.directory.off_shift

    # A Group's own question must never take the place of one that the national rules are chasing.
    if contact.role in ("cdem-group", "rema"):
        return False
    theirs = [ask for ask in asks.waiting(desk, change.incident) if ask.contact == contact.id]
    return not any(_is_chased_nationally(desk, ask) for ask in theirs)


def _is_chased_nationally(desk: Desk, ask: Ask) -> bool:
    if ask.kind != "ack":
        return True
    return ask.chase != LOCAL and bool(asks.step_of(desk, ask))
