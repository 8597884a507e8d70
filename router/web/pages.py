"""Rendering a page."""

from datetime import datetime
from typing import Any
from urllib.parse import quote, unquote

from fastapi import Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from router.clock import show
from router.vocabulary import CHECK_ANSWERED_BY, VERDICTS
from router.web.access import DESK, may_answer

_SAID = "router_said"
_KINDS = {verdict: kind.removesuffix("-check").capitalize() for verdict, kind in CHECK_ANSWERED_BY.items()}
_templates = Environment(
    loader=PackageLoader("router.web"), autoescape=True, undefined=StrictUndefined, trim_blocks=True, auto_reload=False
)
_templates.globals |= {"VERDICTS": VERDICTS, "KINDS": _KINDS, "zip": zip}


def page(request: Request, template: str, status: int = 200, **context: Any) -> HTMLResponse:
    """Renders a template with `context` and with what every page shows."""
    office = request.app.state.office
    account = getattr(request.state, "account", None)

    def when(at: datetime | str | None) -> str:
        if not at:
            return ""
        if isinstance(at, str):
            at = datetime.fromisoformat(at)
        return show(at, office.settings.site.zone)

    def may_answer_for(contact: str) -> bool:
        return account is not None and may_answer(account, office.book.contacts.get(contact))

    common = {
        "site": office.settings.site,
        "account": account,
        "at_desk": bool(account and account.role in DESK),
        "csrf": getattr(request.state, "csrf", ""),
        "path": request.url.path,
        "said": unquote(request.cookies.get(_SAID, "")),
        "now": office.clock.now(),
        "when": when,
        "groups": office.book.atlas.names,
        "contacts": office.book.contacts,
        "basis": office.book.atlas.districts.basis,
        "may_answer": may_answer_for,
    }
    response = HTMLResponse(_templates.get_template(template).render(common | context), status)
    if common["said"]:
        response.delete_cookie(_SAID)
    return response


def redirect(path: str, said: str = "") -> RedirectResponse:
    """Sends the browser to another page, which shows `said` once."""
    response = RedirectResponse(path, 303)
    if said:
        response.set_cookie(_SAID, quote(said[:400]), max_age=30, httponly=True, samesite="strict")
    return response
