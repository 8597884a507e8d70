"""The notices for one change: each recipient's own, with what only the router's record can add."""

from collections.abc import Sequence
from functools import cached_property

from router.bulletin import Bulletin
from router.clock import show_period
from router.desk import Desk, in_force
from router.desk.offering import offered
from router.hazards.change import MODERATE, SEVERE, Change
from router.messages.compose import compose, reword
from router.messages.notice import Notice
from router.national import events
from router.rules.decide import Reason, Recipient
from router.rules.shortfalls import untold_groups
from router.store.tables import Draft
from router.vocabulary import DESK_ROLES
from router.words import listing


class Composer:
    """Composes each distinct notice once, however many it goes to."""

    def __init__(self, desk: Desk, change: Change, drafted: Sequence[Draft]) -> None:
        self._desk = desk
        self._change = change
        self._drafted = drafted
        self._made: dict[tuple[object, ...], Notice] = {}

    def notice(self, recipient: Recipient, reasons: Sequence[Reason]) -> Notice:
        """Returns what a recipient is told for these reasons."""
        contact = recipient.contact
        views = tuple(sorted({index for reason in reasons for index in reason.views}))
        speaking = [reason for reason in recipient.reasons if reason.rule.say or reason.rule.checklist]
        at_desk = contact.role in DESK_ROLES and not contact.groups

        key = (
            views,
            at_desk,
            recipient.worse,
            recipient.unheard,
            recipient.growth,
            *(reason.name for reason in speaking),
        )
        notice = self._made.get(key)
        if notice is None:
            notice = self._compose(recipient, views, speaking)
            if at_desk:
                notice = self._for_the_desk(notice, recipient)
            self._made[key] = notice

        if not recipient.wording:
            return notice
        wording = self._desk.book.routing.wording[recipient.wording]
        zone = self._desk.settings.site.zone
        return reword(notice, recipient.wording, wording, self._change.bulletins[0], contact, zone)

    def _compose(self, recipient: Recipient, views: tuple[int, ...], speaking: list[Reason]) -> Notice:
        desk = self._desk
        notice = compose(
            self._change,
            views,
            [reason.rule for reason in speaking],
            desk.book.atlas,
            desk.settings.site,
            desk.now,
            worse=recipient.worse,
            unheard=recipient.unheard,
            growth=dict(recipient.growth),
        )
        if notice.eased:
            notice.aside = self._still_in_force(views) or notice.aside
        return notice

    def _for_the_desk(self, notice: Notice, recipient: Recipient) -> Notice:
        """Adds what the duty desk alone is told: who cannot be reached, a broken all-clear, and the drafts."""
        notice.remarks = [*notice.remarks, *self._nobody_to_tell(notice)]
        if any(reason.rule.wakes_once for reason in recipient.reasons):
            notice.action = f"{self._since_the_all_clear()} {notice.action}".strip()
        return offered(notice, self._drafted) if self._drafted else notice

    def _since_the_all_clear(self) -> str:
        issued = events.issued_for(self._desk, self._change.incident)
        if not issued:
            return ""
        last = issued[-1]
        if not last.issued or not last.facts["all_clear"] or last.followed:
            return ""
        ending = "cancellation" if last.facts["cancels"] else "No Threat"
        at = last.issued.astimezone(self._desk.settings.site.zone)
        return f"WORSE since the {ending} of {at:%H:%M}."

    def _nobody_to_tell(self, notice: Notice) -> list[str]:
        if notice.severity < MODERATE or notice.over:
            return []
        book = self._desk.book
        untold = [group for group in untold_groups(book, self._desk.channels) if group in self._change.affected]
        if not untold:
            return []
        names = listing(book.atlas.title(group) for group in untold)
        return [f"NOBODY TO TELL in {names}: contacts.csv has no duty manager who can be reached."]

    def _still_in_force(self, views: tuple[int, ...]) -> str:
        """Says what else stands, so that good news for part of a Group does not pass for good news for all of it."""
        eased = [self._change.views[index] for index in views]
        groups = {view.group for view in eased if view.before}
        zone = self._desk.settings.site.zone

        standing = []
        replaced = []
        for other in self._other_severe_bulletins(groups):
            if other.id in self._change.bulletins[0].references:
                # It is held for a poll, in case the rest is listed apart, and then goes with no word.
                replaced.append(f"Nothing is listed yet for the rest of {other.area}.")
            else:
                standing.append(f"{other.headline}: {other.area}, {show_period(other.onset, other.expires, zone)}")

        sentences = [f"Still in force: {'; '.join(standing)}."] if standing else []
        return " ".join(sentences + replaced)

    def _other_severe_bulletins(self, groups: set[str | None]) -> list[Bulletin]:
        bulletin = self._change.bulletins[0]
        if not bulletin.expires:
            return []
        over_them = [each.bulletins[0] for each in self._severe_on_topic if groups & set(each.affected)]
        return [other for other in over_them if other.id != bulletin.id and other.status == bulletin.status]

    @cached_property
    def _severe_on_topic(self) -> list[Change]:
        severe = (each for each in in_force.everything(self._desk) if each.severity == SEVERE)
        return [each for each in severe if each.topic == self._change.topic and each.bulletins[0].expires]
