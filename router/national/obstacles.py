"""All that can stand in the way of issuing a draft, whoever authorises it."""

from datetime import timedelta

from router.clock import show
from router.desk import Desk
from router.errors import Refused
from router.hazards.national.words import whole_status
from router.national import grounds, sequence
from router.national.partial import has_lapsed_promise
from router.rules import message_types as types
from router.store.tables import Draft
from router.words import listing

# Of the text and the status, in characters as Telegram counts them, so that both fit in one chat message.
LONGEST = 2700
_UNDER_A_LAND_THREAT = timedelta(hours=1)  # the longest that the next update may be put off


def obstacle(desk: Desk, draft: Draft) -> str:
    """Returns why it cannot be issued as it stands, or nothing if it can."""
    try:
        check_ready(desk, draft)
    except Refused as refusal:
        return str(refusal)
    return ""


def check_ready(desk: Desk, draft: Draft) -> None:
    """Raises Refused unless it could be issued now."""
    sequence.check_order(desk, draft.type, sequence.earlier(desk, draft), draft.status, draft.hazard)
    _check_length(desk, draft)
    check_period(desk, draft)
    if not has_lapsed_promise(desk, draft):
        check_next_update(desk, draft)
    check_groups(desk, draft)
    _check_quotation(desk, draft)


def _check_quotation(desk: Desk, draft: Draft) -> None:
    """An agency's superseded word may be no reason to ease a threat, nor take the place of its later word."""
    if not grounds.quotes_superseded_words(desk, draft):
        return
    before = sequence.earlier(desk, draft)
    if sequence.eases(desk, draft) or (before and grounds.is_behind(desk, draft, before)):
        raise Refused("It quotes what the agency has since changed. Bring it up to date, or take those words out.")


def _check_length(desk: Desk, draft: Draft) -> None:
    room = LONGEST - len(whole_status(sequence.reach_of(desk, draft), desk.book.atlas))
    length = len(draft.text.encode("utf-16-le")) // 2
    if not 0 < length <= room:
        raise Refused(f"The text must have between 1 and {room} characters. It has {length}.")


def check_times(desk: Desk, draft: Draft) -> None:
    check_period(desk, draft)
    check_next_update(desk, draft)


def check_period(desk: Desk, draft: Draft) -> None:
    zone = desk.settings.site.zone
    if draft.until and draft.onset and draft.until <= draft.onset:
        raise Refused("It must end after it starts.")
    if draft.until and draft.until <= desk.now:
        raise Refused(f"Its Until, {show(draft.until, zone)}, has passed. Give a later time, or none.")


def check_next_update(desk: Desk, draft: Draft) -> None:
    if not draft.next_update:
        return
    zone = desk.settings.site.zone
    kind = types.message_type(desk.book.national, draft.type)
    if kind.all_clear or kind.test:
        raise Refused("No update follows a message of this type, so it cannot give a time for one.")
    if draft.next_update <= desk.now:
        raise Refused(f"Its next update, {show(draft.next_update, zone)}, has passed. Give a later time, or none.")
    latest = desk.now + _UNDER_A_LAND_THREAT
    if draft.next_update > latest and sequence.reach_of(desk, draft).top == "land":
        raise Refused(f"Under a threat to land the next update is due within the hour, by {show(latest, zone)}.")


def check_groups(desk: Desk, draft: Draft) -> None:
    """A cancellation can end a message only for Groups that have it."""
    before = sequence.earlier(desk, draft)
    if not (before and types.message_type(desk.book.national, draft.type).cancels):
        return
    standing = sequence.reach_of(desk, before).groups
    strangers = [group for group in draft.reach.get("groups", ()) if standing and group not in standing]
    if strangers:
        titles = desk.book.atlas.title
        raise Refused(
            f"{before.title} is for {listing(map(titles, standing))}, "
            f"so it cannot be cancelled for {listing(map(titles, strangers))}."
        )
