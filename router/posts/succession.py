"""When a post changes hands, its new holder is given what is in force and what is unanswered."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from sqlmodel import col, select

from router.desk import Desk, addressing, troubles
from router.hazards.change import Change
from router.listening import alerting
from router.messages.notice import Notice, Section
from router.national import drafts
from router.people.contacts import Contact
from router.pipeline.dispatch import deliver
from router.posts import shifts
from router.questions import states
from router.rules.decide import Reason, Recipient, decide
from router.rules.matching import complete_facts
from router.status import overview
from router.status.handover import shift_summary
from router.status.picture import whole_picture
from router.store import needs
from router.store.notes import Handover
from router.store.states import AskState
from router.store.tables import Ask
from router.vocabulary import DUTY_DESK, WAKING


def watch_posts(desk: Desk, key: str) -> None:
    """The duty desk and the Groups' duties, which change hands by the clock."""
    shifts.bound_handover(desk)
    before, silent = desk.recall("on-duty"), {key for key, term in desk.acting.items() if not term.answered}
    holders = [officer for officer in desk.directory.duty_officers if officer.id not in silent]
    arrived = [officer for officer in holders if before and officer.id not in before["holders"]]
    desk.remember("on-duty", holders=[officer.id for officer in holders])
    uninformed = [officer for officer in arrived if officer.id != before.get("summarised")]
    if uninformed and _is_anything_afoot(desk):
        notice = Notice(title="You are now on duty", sections=[Section(text=shift_summary(desk))])
        for officer in uninformed:
            addressing.send(desk, officer, notice, ["email", "chat"], "handover", "high")
    # Somebody brought in has been asked already.
    _brief(desk, [officer for officer in arrived if officer.id not in desk.acting], only_unanswered=True)
    desk.before_commit(alerting.tell_the_desk)
    _change_group_shifts(desk)
    _report_unreachable_officer(desk)
    if desk.recall("cards"):
        desk.timers.wake_by("card", "", desk.now)
    ends = [desk.notes.read(Handover).until, *(term.until for term in desk.acting.values())]
    changes = [at for at in ends if at]
    rosters = filter(None, (desk.book.roster, *desk.book.group_rosters.values()))
    changes += filter(None, (roster.next_change(desk.now) for roster in rosters))
    if coming := [at for at in changes if at > desk.now]:
        desk.timers.wake_by("posts", "", min(coming))


def _change_group_shifts(desk: Desk) -> None:
    before, now = set(desk.recall("off-shift").get("contacts", ())), desk.directory.off_shift
    if before != now:
        desk.remember("off-shift", contacts=sorted(now))
        _brief(desk, [desk.book.contacts[key] for key in sorted(before - now) if key in desk.book.contacts])
        _release_former_holders(desk)


def welcome(desk: Desk, key: str, contacts: Sequence[str]) -> None:
    """After a change to the contacts."""
    known = desk.recall("on-duty").get("holders", desk.directory.on_duty)
    people = [desk.book.contacts[each] for each in contacts if each in desk.book.contacts]
    _brief(desk, [person for person in people if person.id in known or person.id not in desk.directory.on_duty])
    watch_posts(desk, key)
    for ask in overview.unanswered(desk):  # a Group's or the desk's stays, so that its silence is still escalated
        if ask.contact not in desk.book.contacts and ask.role not in ("cdem-group", "duty-officer"):
            states.withdraw_ask(ask)
            desk.log("chasing stopped", f"{ask.contact} is no longer a contact.", incident=ask.incident)


def _is_anything_afoot(desk: Desk) -> bool:
    owed = overview.unanswered(desk) or needs.still_open(desk.session)
    return bool(owed) or any(item.is_notable for item in whole_picture(desk).items)


def _report_unreachable_officer(desk: Desk) -> None:
    shift = desk.book.roster.at(desk.now) if desk.book.roster else None
    if shift and not (officer := desk.book.contacts[shift.contact]).addresses:
        text = "They have no address in contacts.csv, so the duty falls to you."
        troubles.report(desk, "rostered", f"{officer.name} is rostered, and cannot be reached", text)
    else:
        troubles.forget(desk, "rostered")


def _brief(desk: Desk, people: Collection[Contact], *, only_unanswered: bool = False) -> None:
    """By the rules, as though it were new. Nobody is woken unless their post still owes an answer."""
    if not people:
        return
    theirs = replace(desk.directory, contacts={person.id: person for person in people})
    for change in (item.change for item in whole_picture(desk).items if item.is_notable or only_unanswered):
        complete_facts(change, desk.book, desk.now, can_be_late=False)
        for view in change.views:
            view.lead = "This was already in force when you took this post."
        decision, asks = decide(change, desk.book, theirs, {}), _asks_about(desk, change)
        recipients = []
        for recipient in decision.recipients:
            post = desk.directory.post_of(recipient.contact)
            so_far = {ask.state for ask in asks if ask.agency == post}
            asking = any(reason.rule.acknowledge for reason in recipient.reasons)
            if asking and (AskState.WAITING in so_far or not (so_far or post == DUTY_DESK)):
                recipients.append(recipient)
            elif not only_unanswered:
                recipients.append(_quietly(recipient))
        decision.recipients = recipients
        deliver(desk, change, decision, drafts.prompted_by(desk, change.incident))
    _release_former_holders(desk)


def _asks_about(desk: Desk, change: Change) -> list[Ask]:
    found = select(Ask).where(Ask.incident == change.incident, col(Ask.topic) == change.topic)
    return list(desk.session.exec(found))


def _quietly(recipient: Recipient) -> Recipient:
    def hushed(reason: Reason) -> Reason:
        ways = [way for way in reason.rule.by if way not in WAKING]
        changes = {"acknowledge": "", "priority": "routine", "by": ways, "say": ""}
        return replace(reason, rule=reason.rule.model_copy(update=changes))

    channels = {way: [*map(hushed, reasons)] for way, reasons in recipient.channels.items() if way not in WAKING}
    return replace(recipient, channels=channels, reasons=[*map(hushed, recipient.reasons)])


def _release_former_holders(desk: Desk) -> None:
    def is_holders(ask: Ask) -> bool:
        contact = desk.book.contacts.get(ask.contact)
        on_shift = ask.contact not in desk.directory.off_shift
        return contact is not None and on_shift and desk.directory.post_of(contact) == ask.agency

    waiting = overview.unanswered(desk)
    taken_up = {(ask.agency, ask.incident, ask.topic) for ask in waiting if is_holders(ask)}
    for ask in waiting:
        brought_in = ask.role == "cdem-group" and not ask.chase
        if not (is_holders(ask) or brought_in) and (ask.agency, ask.incident, ask.topic) in taken_up:
            states.replace_ask(ask)
