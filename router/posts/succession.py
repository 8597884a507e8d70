"""Noticing that a post has changed hands, by the clock or by an edit."""

from collections.abc import Sequence
from datetime import datetime

from router.desk import Desk, addressing, troubles
from router.listening import alerting
from router.messages.notice import Notice, Section
from router.posts import briefing, shifts
from router.questions import states
from router.status import overview
from router.status.handover import shift_summary
from router.status.picture import whole_picture
from router.store import needs
from router.store.notes import Cards, Handover, OffShift, OnDuty


def watch_posts(desk: Desk, key: str) -> None:
    """Looks at who holds the duty desk and the Groups' duties, and sets a timer for the next change."""
    shifts.bound_handover(desk)
    _change_duty_officers(desk)
    desk.before_commit(alerting.tell_the_desk)
    _change_group_shifts(desk)
    _report_unreachable_officer(desk)
    if desk.notes.read(Cards).root:
        desk.timers.wake_by("card", "", desk.now)
    next_change = _next_change(desk)
    if next_change:
        desk.timers.wake_by("posts", "", next_change)


def _change_duty_officers(desk: Desk) -> None:
    before = desk.notes.read(OnDuty)
    yet_to_answer = {contact for contact, term in desk.acting.items() if not term.answered}
    holders = [officer for officer in desk.directory.duty_officers if officer.id not in yet_to_answer]
    desk.notes.write(OnDuty(holders=[officer.id for officer in holders]))
    if before.holders is None:
        return

    arrived = [officer for officer in holders if officer.id not in before.holders]
    uninformed = [officer for officer in arrived if officer.id != before.summarised]
    if uninformed and _is_anything_afoot(desk):
        notice = Notice(title="You are now on duty", sections=[Section(text=shift_summary(desk))])
        for officer in uninformed:
            addressing.send(desk, officer, notice, ["email", "chat"], "handover", "high")

    # Somebody who was brought in has been asked already.
    not_yet_asked = [officer for officer in arrived if officer.id not in desk.acting]
    briefing.brief(desk, not_yet_asked, only_unanswered=True)


def _is_anything_afoot(desk: Desk) -> bool:
    if overview.unanswered(desk) or needs.still_open(desk.session):
        return True
    return any(item.is_notable for item in whole_picture(desk).items)


def _change_group_shifts(desk: Desk) -> None:
    were_off = set(desk.notes.read(OffShift).contacts)
    are_off = desk.directory.off_shift
    if were_off == are_off:
        return
    desk.notes.write(OffShift(contacts=sorted(are_off)))
    come_on = [desk.book.contacts[each] for each in sorted(were_off - are_off) if each in desk.book.contacts]
    briefing.brief(desk, come_on)
    briefing.release_former_holders(desk)


def _report_unreachable_officer(desk: Desk) -> None:
    roster = desk.book.roster
    shift = roster.at(desk.now) if roster else None
    officer = desk.book.contacts[shift.contact] if shift else None
    if officer and not officer.addresses:
        text = "They have no address in contacts.csv, so the duty falls to you."
        troubles.report(desk, "rostered", f"{officer.name} is rostered, and cannot be reached", text)
    else:
        troubles.forget(desk, "rostered")


def _next_change(desk: Desk) -> datetime | None:
    """Returns when a handover, a takeover or a shift next ends."""
    times = [desk.notes.read(Handover).until]
    times += [term.until for term in desk.acting.values()]
    for roster in (desk.book.roster, *desk.book.group_rosters.values()):
        if roster:
            times.append(roster.next_change(desk.now))
    return min((at for at in times if at and at > desk.now), default=None)


def welcome(desk: Desk, key: str, contacts: Sequence[str]) -> None:
    """Briefs those whom an edit of the contacts has given a post, and stops chasing those whom it removed."""
    known = desk.notes.read(OnDuty).holders
    taking_the_desk = set() if known is None else set(desk.directory.on_duty) - set(known)
    # Somebody who takes the desk is briefed by watch_posts.
    newcomers = [each for each in contacts if each in desk.book.contacts and each not in taking_the_desk]
    briefing.brief(desk, [desk.book.contacts[each] for each in newcomers])
    watch_posts(desk, key)

    for ask in overview.unanswered(desk):
        # A Group's question or the desk's stays, so that its silence is still escalated.
        if ask.contact not in desk.book.contacts and ask.role not in ("cdem-group", "duty-officer"):
            states.withdraw_ask(ask)
            desk.log("chasing stopped", f"{ask.contact} is no longer a contact.", incident=ask.incident)
