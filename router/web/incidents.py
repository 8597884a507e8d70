"""An incident's page and its buttons, and the history."""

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
from router.pipeline import by_hand
from router.questions import checks, codes, reports
from router.questions.asks import state_of, what_is_next
from router.questions.tally import standing
from router.status import overview, timeline
from router.store import needs
from router.store.states import AskState, NeedState, Way
from router.store.tables import Account, Check, Delivery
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
from router.web.attention import card_of
from router.web.pages import page, redirect
from router.web.warning_map import chart

routes = APIRouter()
_DELIVERIES, _ISSUES = 300, 30


@routes.get("/incidents")
def history(
    request: Request, office: TheOffice, account: SignedIn, q: str = "", at: Annotated[int, Query(ge=0, le=10**6)] = 0
) -> Response:
    with office.window() as desk:
        rows = overview.search(desk, q, at)
    return page(request, "history.html", title="History", rows=rows, q=q, at=at, more=len(rows) == overview.PAGE)


def _for_everybody(change: Change) -> list[int]:
    every = range(len(change.views))
    return [index for index in every if not change.views[index].district] or list(every)


@routes.get("/incidents/{number}")
def incident(request: Request, office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        row = overview.incident(desk, number)
        issues = [
            (issue.at, compose(change, _for_everybody(change), [], desk.book.atlas, desk.settings.site, issue.at))
            for issue, change in by_hand.issues(desk, row.id, _ISSUES)
        ]
        issues.sort(key=lambda issue: (issue[0], not issue[1].over), reverse=True)  # what stands, before what it ended
        standing_now = in_force.as_it_stands(desk, row.id)
        asks = sorted(
            standing(desk, row.id),
            key=lambda ask: (ask.role not in ("duty-officer", "cdem-group"), ask.state is not AskState.WAITING),
        )
        its_checks = checks.of_incident(desk, row.id)
        return page(
            request,
            "incident.html",
            title=row.title,
            row=row,
            issues=issues,
            chart=chart(desk, standing_now),
            was_left_out=timeline.was_left_out,
            next_step=partial(what_is_next, desk),
            in_force=[in_force.notice_of(desk, change) for change in standing_now],
            can_pass_on=bool(standing_now) and not hazard_of(standing_now[0]).by_authority,
            asks=[(ask, state_of(ask, desk)) for ask in asks],
            reports=reports.read(desk, its_checks),
            check_ids={(check.group, check.kind): check.id for check in its_checks},
            version=reporting.version(desk),
            issue=by_hand.version_of(desk, row.id),
            takes_words=bool(standing_now) and not hazard_of(standing_now[0]).can_place(standing_now[0].bulletins[0]),
            needs=[
                card_of(desk, need)
                for need in needs.about_incidents(desk.session, [row.id])
                if need.state is not NeedState.CLOSED
            ],
            entries=timeline.entries(desk, row.id)[-_DELIVERIES:],
            deliveries=timeline.deliveries(desk, row.id, _DELIVERIES),
            most=_DELIVERIES,
            whys={name: rule.why for name, rule in desk.book.rules_by_name().items()},
        )


@routes.get("/incidents/{number}/report.csv")
def report(office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        text = timeline.as_csv(timeline.timeline(desk, overview.incident(desk, number).id))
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
        outcome = reply_to(desk, answering.to_questions(desk, speaker_of(account), Way.CONSOLE, [found]))
    boards = {"board": "/"} | {group: f"/groups/{group}" for group in office.book.atlas.names}
    return redirect(boards.get(form.text("from"), f"/incidents/{form.number('from') or found[0].incident}"), outcome)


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
    context = {"group": group, "problem": result.text, "version": reporting.version(desk), "typed": form.fields()}
    return page(request, "report.html", 409, title=f"Report for {desk.book.atlas.title(group)}", **context)


@routes.post("/checks/{number}")
def record_check(request: Request, office: TheOffice, account: Answerer, form: CheckedForm, number: Number) -> Response:
    """It is recorded even if the check has been withdrawn since the page was opened."""
    with office.desk() as desk:
        if not (check := desk.session.get(Check, number)):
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
        if not (delivery := desk.session.get(Delivery, number)) or not delivery.incident:
            raise HTTPException(404, "There is no such delivery.")
        went = by_hand.resend(desk, delivery, account.name, form.number("seen"))
    outcome = (
        f"Sending it again to {delivery.contact} by {delivery.channel}." if went else "That has already been resent."
    )
    return redirect(f"/incidents/{delivery.incident}", outcome)


@routes.post("/incidents/{number}/place")
def place(office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    with office.desk() as desk:
        by_hand.place(desk, overview.incident(desk, number), form.many("group"), account.name, form.text("words"))
        count = len({letter.contact.id for letter in desk.letters})
    return redirect(f"/incidents/{number}", f"Placed. {count} contacts are being told.")


@routes.post("/incidents/{number}/all")
def send_to_all(office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    with office.desk() as desk:
        row = overview.incident(desk, number)
        outcome = by_hand.send_to_all(desk, row, account.name, form.text("words"), form.number("seen"))
    return redirect(f"/incidents/{number}", outcome)
