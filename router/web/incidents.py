"""An incident's page and its buttons, and the history."""

from datetime import datetime
from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from router.desk import Desk, in_force
from router.errors import Refused
from router.hazards.change import Change
from router.hazards.registry import hazard_of
from router.listening import answering
from router.listening.replies import reply_to
from router.messages.compose import compose
from router.messages.notice import Notice
from router.pipeline import by_hand
from router.questions import checks, codes, reports
from router.questions.asks import state_of, what_is_next
from router.questions.tally import standing
from router.status import overview, timeline
from router.store import needs, web_pages
from router.store.states import AskState, NeedState, Way
from router.store.tables import Account, Ask
from router.web import reporting
from router.web.access import (
    DESK,
    Answerer,
    AtTheDesk,
    CheckedForm,
    Form,
    Number,
    SignedIn,
    TheOffice,
    may_answer,
    speaker_of,
)
from router.web.attention import CHASED, NeedCard, card_of
from router.web.pages import page, redirect
from router.web.warning_map import chart

routes = APIRouter()
_DELIVERIES = 300
_ISSUES = 30


@routes.get("/incidents")
def history(
    request: Request, office: TheOffice, account: SignedIn, q: str = "", at: Annotated[int, Query(ge=0, le=10**6)] = 0
) -> Response:
    with office.window() as desk:
        rows = overview.search(desk, q, at)
    return page(request, "history.html", title="History", rows=rows, q=q, at=at, more=len(rows) == overview.PAGE)


@routes.get("/incidents/{number}")
def incident(request: Request, office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        row = overview.incident(desk, number)
        standing_now = in_force.as_it_stands(desk, row.id)
        its_checks = checks.of_incident(desk, row.id)
        return page(
            request,
            "incident.html",
            title=row.title,
            row=row,
            issues=_issues(desk, row.id),
            chart=chart(desk, standing_now),
            was_left_out=timeline.was_left_out,
            next_step=partial(what_is_next, desk),
            in_force=[in_force.notice_of(desk, change) for change in standing_now],
            can_pass_on=_can_pass_on(standing_now),
            asks=[(ask, state_of(ask, desk)) for ask in _asks(desk, row.id)],
            reports=reports.read(desk, its_checks),
            check_ids={(check.group, check.kind): check.id for check in its_checks},
            version=reporting.version(desk),
            issue=by_hand.version_of(desk, row.id),
            takes_words=_takes_words(standing_now),
            needs=_open_needs(desk, row.id),
            entries=timeline.entries(desk, row.id)[-_DELIVERIES:],
            deliveries=timeline.deliveries(desk, row.id, _DELIVERIES),
            most=_DELIVERIES,
            whys={name: rule.why for name, rule in desk.book.rules_by_name().items()},
        )


def _issues(desk: Desk, incident_id: int) -> list[tuple[datetime, Notice]]:
    """Returns each issue's time and notice, latest first. What stands comes before what it ended."""
    issues = []
    for issue, change in by_hand.issues(desk, incident_id, _ISSUES):
        notice = compose(change, _views_for_everybody(change), [], desk.book.atlas, desk.settings.site, issue.at)
        issues.append((issue.at, notice))

    def by_time_then_standing(issue: tuple[datetime, Notice]) -> tuple[datetime, bool]:
        at, notice = issue
        return at, not notice.over

    return sorted(issues, key=by_time_then_standing, reverse=True)


def _views_for_everybody(change: Change) -> list[int]:
    """Returns the positions of the views that are not a district's, or of them all if every one is."""
    general = [index for index, view in enumerate(change.views) if not view.district]
    return general or list(range(len(change.views)))


def _asks(desk: Desk, incident_id: int) -> list[Ask]:
    """Those who are chased come first, and of them those who have not answered."""
    asks = standing(desk, incident_id)
    return sorted(asks, key=lambda ask: (ask.role not in CHASED, ask.state is not AskState.WAITING))


def _can_pass_on(standing_now: list[Change]) -> bool:
    if not standing_now:
        return False
    return not hazard_of(standing_now[0]).by_authority


def _takes_words(standing_now: list[Change]) -> bool:
    if not standing_now:
        return False
    change = standing_now[0]
    return not hazard_of(change).can_place(change.bulletins[0])


def _open_needs(desk: Desk, incident_id: int) -> list[NeedCard]:
    its_needs = needs.about_incidents(desk.session, [incident_id])
    return [card_of(desk, need) for need in its_needs if need.state is not NeedState.CLOSED]


@routes.get("/incidents/{number}/report.csv")
def report(office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        row = overview.incident(desk, number)
        text = timeline.as_csv(timeline.timeline(desk, row.id))
    saved_as = {"Content-Disposition": f'attachment; filename="incident-{number}.csv"'}
    return Response(text.encode("utf-8-sig"), media_type="text/csv", headers=saved_as)


@routes.post("/acknowledge")
def acknowledge(office: TheOffice, account: Answerer, form: CheckedForm) -> Response:
    with office.desk() as desk:
        found = codes.with_code(desk, form.text("code"))
        if not found:
            raise Refused("No message has that code.")
        if not all(may_answer(account, desk.book.contacts.get(ask.contact)) for ask in found):
            raise HTTPException(403, "That is not your Group's to answer.")
        understood = answering.to_questions(desk, speaker_of(account), Way.CONSOLE, [found])
        outcome = reply_to(desk, understood)

    came_from = form.text("from")
    if came_from in office.book.atlas.names:
        return redirect(f"/groups/{came_from}", outcome)
    if came_from == "board":
        return redirect("/", outcome)
    return redirect(f"/incidents/{form.number('from') or found[0].incident}", outcome)


def _record_for_group(request: Request, desk: Desk, account: Account, form: Form, group: str, then: str) -> Response:
    if account.role not in DESK and account.group != group:
        raise HTTPException(403, "That is not your Group's to answer.")
    submitted = reporting.Submitted.of(form, group, form.text("verdict"))
    if not (submitted.verdict or submitted.words):
        raise Refused("Choose an answer, or give some words.")
    speaker = speaker_of(account).recording_for_group(desk, group)
    result = reporting.take_form(desk, speaker, Way.CONSOLE, submitted)
    if not result.held_back:
        return redirect(then, result.text)
    return page(
        request,
        "report.html",
        409,
        title=f"Report for {desk.book.atlas.title(group)}",
        group=group,
        problem=result.text,
        version=reporting.version(desk),
        typed=form.fields(),
    )


@routes.post("/checks/{number}")
def record_check(request: Request, office: TheOffice, account: Answerer, form: CheckedForm, number: Number) -> Response:
    """Records the answer to a check, even if the check has been withdrawn since the page was opened."""
    with office.desk() as desk:
        check = web_pages.check(desk.session, number)
        if not check:
            raise HTTPException(404, "There is no such check.")
        return _record_for_group(request, desk, account, form, check.group, f"/incidents/{check.incident}")


@routes.post("/groups/{name}/report")
def record_report(request: Request, office: TheOffice, account: Answerer, form: CheckedForm, name: str) -> Response:
    with office.desk() as desk:
        if name not in desk.book.atlas.names:
            raise HTTPException(404, "There is no such Group.")
        return _record_for_group(request, desk, account, form, name, f"/groups/{name}")


@routes.post("/deliveries/{number}/resend")
def resend(office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    with office.desk() as desk:
        delivery = web_pages.delivery(desk.session, number)
        if not delivery or not delivery.incident:
            raise HTTPException(404, "There is no such delivery.")
        went = by_hand.resend(desk, delivery, account.name, form.number("seen"))
    if went:
        outcome = f"Sending it again to {delivery.contact} by {delivery.channel}."
    else:
        outcome = "That has already been resent."
    return redirect(f"/incidents/{delivery.incident}", outcome)


@routes.post("/incidents/{number}/place")
def place(office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    with office.desk() as desk:
        row = overview.incident(desk, number)
        by_hand.place(desk, row, form.many("group"), account.name, form.text("words"))
        count = len({letter.contact.id for letter in desk.letters})
    return redirect(f"/incidents/{number}", f"Placed. {count} contacts are being told.")


@routes.post("/incidents/{number}/all")
def send_to_all(office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    with office.desk() as desk:
        row = overview.incident(desk, number)
        outcome = by_hand.send_to_all(desk, row, account.name, form.text("words"), form.number("seen"))
    return redirect(f"/incidents/{number}", outcome)
