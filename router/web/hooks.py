"""Mounts the routes at which providers call back, and acts on the receipts, replies and key presses that they bring."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from router.bulletin import digest
from router.channels import registry
from router.channels.callbacks import (
    Callback,
    CallbackRequest,
    CallbackResult,
    HttpAnswer,
    KeyPressed,
    ReceiptCame,
    ReplyCame,
)
from router.channels.channel import Provider
from router.desk import troubles
from router.errors import Unreadable
from router.listening import answering
from router.listening.sms import receive_sms
from router.office import Office
from router.outbox.receipts import record_receipt
from router.redaction import describe, redact
from router.sources.markup import parse_json
from router.store import service_messages
from router.web.access import AnyForm, TheOffice

routes = APIRouter(prefix="/hooks")


def _public_url(request: Request, office: Office) -> str | None:
    """Returns the address that the provider called, which is not the one seen behind a proxy."""
    if not office.settings.public_url:
        return None
    url = office.settings.public_url + request.url.path
    if request.url.query:
        url += f"?{request.url.query}"
    return url


def _as_record(request: Request, office: Office, form: list[tuple[str, str]], body: bytes) -> CallbackRequest:
    return CallbackRequest(
        public_url=_public_url(request, office),
        path=request.path_params,
        query=request.query_params,
        raw_query=request.url.query,
        headers=request.headers,
        form=form,
        body=body,
        json=partial(parse_json, body),
    )


async def _with_form(request: Request, office: TheOffice, form: AnyForm) -> CallbackRequest:
    fields = [(name, value) for name, value in form.data.multi_items() if isinstance(value, str)]
    return _as_record(request, office, fields, b"")


async def _with_body(request: Request, office: TheOffice) -> CallbackRequest:
    body = await request.body() if request.method == "POST" else b""
    return _as_record(request, office, [], body)


def _genuine_account(office: Office, callback: Callback, request: CallbackRequest) -> Provider:
    """Returns the settings of the account that the request came from, or refuses it."""
    for account in registry.accounts_for(callback, office.settings):
        if callback.is_genuine(account, request):
            return account
    raise HTTPException(403, callback.refusal)


def _read(office: Office, callback: Callback, account: Provider, request: CallbackRequest) -> CallbackResult:
    """Whatever cannot be read may have been a call for help, so the duty officer is shown it."""
    try:
        return callback.read(account, request)
    except Unreadable as error:
        _show_duty_officer(office, callback, request, str(error))
        raise
    except Exception as error:
        _show_duty_officer(office, callback, request, describe(error))
        raise Unreadable(f"{callback.caller}'s callback is not in the form expected") from error


def _show_duty_officer(office: Office, callback: Callback, request: CallbackRequest, cause: str) -> None:
    title = f"A callback from {callback.caller} could not be read"
    fields = request.form or request.query.items()
    sent = request.body or redact(", ".join(f"{name}={value}" for name, value in fields))
    with office.desk() as desk:
        troubles.mention(desk, callback.caller.lower(), title, f"{cause}\n{sent[:500]!r}")


def _take_reply(office: Office, news: ReplyCame) -> HttpAnswer:
    reply = news.reply
    with office.desk() as desk:
        reference = reply.reference or digest(f"{desk.now:%F %H:%M} {reply.sender} {reply.text}")
        receive_sms(desk, reference, reply.sender, reply.text, reply.pictures)
    return news.answer


def _take_receipt(office: Office, news: ReceiptCame) -> HttpAnswer:
    with office.desk() as desk:
        message = service_messages.with_reference(desk.session, news.reference)
        if message:
            record_receipt(desk, message, news.receipt)
    return news.answer if message else news.answer_if_unknown


def _take_key_press(office: Office, news: KeyPressed) -> HttpAnswer:
    with office.desk() as desk:
        answered = answering.by_key_press(desk, news.token)
    return news.answer if answered else news.answer_if_unanswered


def _act_on(office: Office, result: CallbackResult) -> HttpAnswer:
    match result:
        case ReplyCame():
            return _take_reply(office, result)
        case ReceiptCame():
            return _take_receipt(office, result)
        case KeyPressed():
            return _take_key_press(office, result)
        case HttpAnswer():
            return result


def _endpoint(callback: Callback) -> Callable[..., Response]:
    receive = _with_form if callback.takes_form else _with_body

    def called_back(office: TheOffice, request: Annotated[CallbackRequest, Depends(receive)]) -> Response:
        account = _genuine_account(office, callback, request)
        result = _read(office, callback, account, request)
        answer = _act_on(office, result)
        return Response(answer.body, answer.status, media_type=answer.media_type)

    return called_back


for _callback in registry.declared_callbacks():
    routes.add_api_route(_callback.path, _endpoint(_callback), methods=[_callback.method])
