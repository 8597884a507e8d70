"""A draft's whole text: where, what and when, as agencies have it and as the public does."""

from router.clock import show
from router.desk import Desk
from router.hazards.national import times, words
from router.hazards.national.reach import Reach
from router.messages.sms import texted
from router.national import sequence
from router.rules.public_actions import public_form
from router.store.tables import Draft
from router.words import listing


def timed_reach(desk: Desk, draft: Draft) -> Reach:
    """Returns its reach, with the time for those zones that have none of their own."""
    reach = sequence.reach_of(desk, draft)
    if not reach.zones:
        return reach if draft.issued else reach.model_copy(update={"still_in_force": _still_in_force(desk, draft)})
    if not reach.carried:
        return reach.model_copy(update={"onset": draft.onset})
    if not reach.onset and (before := sequence.earlier(desk, draft)):  # an earlier release kept no time with its zones
        return reach.model_copy(update={"onset": timed_reach(desk, before).onset})
    return reach


def _still_in_force(desk: Desk, draft: Draft) -> str:
    """Returns what a cancellation leaves standing. It is kept when the message is issued, whose words never change."""
    kind = desk.book.national.message.get(draft.type)
    if not (kind and kind.cancels):
        return ""
    others = [message for message in sequence.left_standing(desk, draft) if message.public]
    return "; ".join(sequence.described(desk, message) for message in others)


def body(desk: Desk, draft: Draft) -> str:
    """Returns all of it but the instruction, as agencies have it."""
    status = words.whole_status(sequence.reach_of(desk, draft), desk.book.atlas)
    return "\n\n".join(filter(None, (status, draft.text, validity(desk, draft))))


def exact_text(desk: Desk, draft: Draft) -> str:
    return words.with_instruction(body(desk, draft), draft.action)


def validity(desk: Desk, draft: Draft) -> str:
    """Returns all its times: each zone's first waves, its start and end, and its next update."""
    zone = desk.settings.site.zone
    reach = timed_reach(desk, draft)
    start = times.arrivals_by_zone(reach, desk.book.atlas, zone)
    onset = reach.onset if reach.zones else draft.onset
    if onset and not start:
        start = f"Expected from {show(onset, zone)}"
    if reach.carried:
        start = times.for_two_quakes(start, draft.onset, zone)

    until = f"Until {show(draft.until, zone)}" if draft.until else ""
    parts = (start.removesuffix("."), until, times.next_update(draft.next_update, zone))
    return ". ".join(filter(None, parts))


def public_action(desk: Desk, draft: Draft) -> str:
    """Returns what the public is told to do."""
    return public_form(desk.book.national, draft.type, draft.action)


def public_reach(desk: Desk, draft: Draft) -> Reach:
    """Returns its reach, with each instruction in the form that the public is given."""
    reach = timed_reach(desk, draft)
    actions = {threat: _public_order(desk, draft, reach, action) for threat, action in reach.actions.items()}
    cancellation = reach.cancellation
    if cancellation:
        action = public_form(desk.book.national, "", cancellation.action)
        cancellation = cancellation.model_copy(update={"action": action})
    return reach.model_copy(update={"actions": actions, "cancellation": cancellation})


def _public_order(desk: Desk, draft: Draft, reach: Reach, order: str) -> str:
    """Returns one zone's instruction for the public. The router may have added an evacuation to a stock one."""
    national = desk.book.national
    kind = national.message.get(reach.type)
    is_drafters_own = order == draft.action
    if kind and not is_drafters_own and order.startswith(f"{kind.action} "):
        added = order.removeprefix(f"{kind.action} ")
        return f"{public_form(national, '', added)} {public_form(national, reach.type, kind.action)}"
    return public_form(national, reach.type, order)


def public_text(desk: Desk, draft: Draft) -> str:
    """Returns all of it as it is broadcast and published, with what to do first."""
    opening = words.what_to_do(public_reach(desk, draft), public_action(desk, draft), desk.book.atlas)
    others = timed_reach(desk, draft).still_in_force
    standing = f"THIS DOES NOT END ANY OTHER MESSAGE. Still in force: {others}." if others else ""
    return "\n\n".join(filter(None, (opening, _lifted(desk, draft), standing, draft.text, validity(desk, draft))))


def _lifted(desk: Desk, draft: Draft) -> str:
    """Tells those who have left the coast that the threat to their land has ended, which its status only implies."""
    before = sequence.earlier(desk, draft)
    reach = sequence.reach_of(desk, draft)
    if not before or reach.cancellation:
        return ""
    if not reach.zones:
        return _groups_left_out(desk, reach, sequence.reach_of(desk, before))
    was = sequence.reach_of(desk, before).zones
    ended = [zone for zone, threat in was.items() if threat == "land" and reach.zones.get(zone) != "land"]
    if not ended:
        return ""
    where = f"for {words.by_group(ended, desk.book.atlas)}" if reach.top == "land" else "on every coast"
    return f"The threat to land has ended {where}. Local authorities will say when it is safe to return."


def _groups_left_out(desk: Desk, reach: Reach, before: Reach) -> str:
    atlas = desk.book.atlas
    left_out = [group for group in before.groups or atlas.names if reach.groups and group not in reach.groups]
    if not left_out:
        return ""
    return f"It no longer applies to {listing(map(atlas.title, left_out)) if before.groups else 'anywhere else'}."


def length_advice(draft: Draft) -> str:
    """Tells the drafter how much of what an SMS and a call carry whole the text takes up."""
    limit = words.WHOLE_IN_SHORT_FORMS
    cancellation = Reach(**draft.reach).cancellation
    text = f"{draft.text}\n\n{cancellation.text}" if cancellation else draft.text
    length = max(len(text), len(texted(text)))  # a sign that is spelt out takes more room
    if length <= limit:
        return f"The text has {length} of the {limit} characters that an SMS and a call carry whole."
    return (
        f"TOO LONG FOR AN SMS OR A CALL: the text has {length} characters, and they carry {limit} whole. "
        f"Cut {length - limit}, or they may stop early and say that it continues in the email."
    )
