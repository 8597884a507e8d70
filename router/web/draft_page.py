"""The page of one draft, or of one issued message."""

from fastapi import Request, Response

from router.desk import Desk
from router.hazards.national.words import WHOLE_IN_SHORT_FORMS
from router.issuing import forms
from router.messages.maps import frame_of, svg_path
from router.national import drafts, editing, mobile_alert, partial, reading, sequence, zoning
from router.national.text import exact_text, length_advice
from router.store.states import DraftState
from router.store.tables import Draft
from router.web import draft_buttons, draft_form, time_fields
from router.web.access import Form
from router.web.pages import page

_MAP_HEIGHT = 640


def show(
    request: Request,
    desk: Desk,
    draft: Draft,
    *,
    problem: str = "",
    typed: Form | None = None,
    confirming: bool = False,
) -> Response:
    """Renders it. After a refusal, `typed` is the form that was refused."""
    seal = drafts.seal(draft)
    is_pending = draft.state in drafts.PENDING
    is_current = is_pending or (draft.state is DraftState.ISSUED and not draft.followed)
    outgoing = partial.as_issued(desk, draft) if is_pending else draft
    kind = desk.book.national.message.get(draft.type)
    all_forms = forms.forms_of(desk, draft) if is_pending and kind else []
    frame = frame_of(desk.book.atlas, _MAP_HEIGHT)
    filled = draft_form.fresh(desk, draft)
    if typed:
        filled = draft_form.refilled(desk, draft, typed, is_stale=typed.text("seal") != seal)

    return page(
        request,
        "draft.html",
        400 if problem else 200,
        title=draft.title,
        heading=drafts.numbered(outgoing),
        draft=draft,
        seal=seal,
        problem=problem,
        confirming=confirming,
        is_pending=is_pending,
        is_current=is_current,
        fate="" if is_pending else reading.fate(desk, draft),
        cautions=reading.cautions(desk, draft),
        text=exact_text(desk, outgoing),
        forms=all_forms,
        unfolded=_read_first(desk, all_forms),
        tally=forms.tally(all_forms),
        recipients=len(forms.reached(all_forms)),
        buttons=draft_buttons.offered(desk, draft, request.state.account),
        mobile_alert=is_current and mobile_alert.is_worth_considering(desk, draft),
        filled=filled,
        reason=typed.text("reason") if typed else "",
        length_advice=length_advice(outgoing),
        sms_limit=WHOLE_IN_SHORT_FORMS,
        reach=sequence.reach_of(desk, draft),
        picking=bool(kind) and zoning.takes_zones(desk, draft),
        names_groups=not sequence.gives_status(desk, draft),
        takes_arrivals=editing.takes_arrivals(desk, draft),
        takes_next_update=bool(kind and not kind.all_clear and not kind.test),
        happens_twice=time_fields.happens_twice,
        coast=desk.book.atlas.coast,
        frame=frame,
        outline_of=lambda zone: svg_path(frame.zone(zone)),
    )


def _read_first(desk: Desk, all_forms: list[forms.Form]) -> list[forms.Form]:
    """Returns the first SMS, the first call, and what only broadcasters are emailed."""
    broadcasters = {contact.id for contact in desk.directory.holding("broadcaster")}
    texts = [form for form in all_forms if form.channel == "sms"]
    calls = [form for form in all_forms if form.channel == "voice"]
    broadcasts = [form for form in all_forms if form.channel == "email" and broadcasters.issuperset(form.contacts)]
    return [*texts[:1], *calls[:1], *broadcasts]
