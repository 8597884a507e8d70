"""An incident's page and its buttons, and the history."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from router.duty import answers, checks, in_force, overview, timeline
from router.duty.asks import state_of, what_is_next
from router.duty.tally import standing
from router.hazards.change import Change
from router.hazards.registry import hazard_of
from router.messages.compose import compose
from router.pipeline import by_hand
from router.store.tables import Check, Delivery
from router.web.access import DESK, Answerer, AtTheDesk, CheckedForm, Number, SignedIn, TheOffice, may_answer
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
            key=lambda ask: (ask.role not in ("duty-officer", "cdem-group"), ask.state != "waiting"),
        )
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
            checks=checks.of_incident(desk, row.id),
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
        found = answers.with_code(desk, form.text("code"))
        if not all(may_answer(account, desk.book.contacts.get(ask.contact)) for ask in found):
            raise HTTPException(403, "That is not your Group's to answer.")
        outcome = answers.answer(desk, found, account.name, "the console")
    boards = {"board": "/"} | {group: f"/groups/{group}" for group in office.book.atlas.names}
    return redirect(boards.get(form.text("from"), f"/incidents/{form.number('from') or found[0].incident}"), outcome)


@routes.post("/checks/{number}")
def record_check(office: TheOffice, account: Answerer, form: CheckedForm, number: Number) -> Response:
    with office.desk() as desk:
        if not (check := desk.session.get(Check, number)) or check.state == "withdrawn":
            raise HTTPException(404, "That check is no longer open.")
        if account.role not in DESK and account.group != check.group:
            raise HTTPException(403, "That is not your Group's to answer.")
        answers.record_check(desk, check, form.text("verdict"), form.text("summary"), account.name)
    return redirect(f"/incidents/{check.incident}", "Recorded.")


@routes.post("/deliveries/{number}/resend")
def resend(office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    with office.desk() as desk:
        if not (delivery := desk.session.get(Delivery, number)) or not delivery.incident:
            raise HTTPException(404, "There is no such delivery.")
        by_hand.resend(desk, delivery, account.name)
    return redirect(f"/incidents/{delivery.incident}", f"Sending it again to {delivery.contact} by {delivery.channel}.")


@routes.post("/incidents/{number}/place")
def place(office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    with office.desk() as desk:
        by_hand.place(desk, overview.incident(desk, number), form.many("group"), account.name)
        count = len({letter.contact.id for letter in desk.letters})
    return redirect(f"/incidents/{number}", f"Placed. {count} contacts are being told.")


@routes.post("/incidents/{number}/all")
def send_to_all(office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    with office.desk() as desk:
        by_hand.send_to_all(desk, overview.incident(desk, number), account.name)
    return redirect(f"/incidents/{number}", "It is on its way to all agencies.")
