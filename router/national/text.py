"""A draft's whole text: where, what and when, as the controller reads it and as the email and the CAP give it."""

from router.clock import show
from router.desk import Desk
from router.hazards.national import words
from router.national import sequence
from router.store.tables import Draft


def body(desk: Desk, draft: Draft) -> str:
    """Returns all of it but the instruction."""
    status = words.whole_status(sequence.reach_of(desk, draft), desk.book.atlas)
    return "\n\n".join(filter(None, (status, draft.text, validity(desk, draft))))


def exact_text(desk: Desk, draft: Draft) -> str:
    return words.with_instruction(body(desk, draft), draft.action)


def validity(desk: Desk, draft: Draft) -> str:
    parts = (("Expected from", draft.onset), ("Until", draft.until))
    return ". ".join(f"{word} {show(at, desk.settings.site.zone)}" for word, at in parts if at)
