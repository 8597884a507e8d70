"""Providers calling back with receipts, replies and key presses."""

import hmac
from typing import Annotated
from urllib.parse import parse_qsl

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from sqlmodel import select

from router.bulletin import digest
from router.channels import kannel, modica, twilio
from router.channels.channel import Incoming, Receipt
from router.channels.gateway import Sms
from router.desk import troubles
from router.errors import Unreadable
from router.listening import answering
from router.listening.sms import receive_sms
from router.office import Office
from router.outbox.receipts import record_receipt
from router.sources.markup import parse_json
from router.store.tables import Message
from router.web.access import AnyForm, Form, TheOffice

routes = APIRouter(prefix="/hooks")


def _accounts(office: Office, provider: str) -> list[Sms]:
    found, tables = [], [office.settings.channels.sms, office.settings.channels.voice]
    while tables:
        if isinstance(table := tables.pop(), Sms):
            found.append(table)
            tables.append(table.backup)
    return [table for table in found if table.provider == provider]


def _signed(request: Request, office: TheOffice, form: AnyForm) -> Form:
    public_url = office.settings.public_url
    # The address that Twilio called, which is not the one seen behind a proxy.
    url = f"{public_url}{request.url.path}{f'?{request.url.query}' if request.url.query else ''}"
    fields = [(name, value) for name, value in form.data.multi_items() if isinstance(value, str)]
    signature = request.headers.get("X-Twilio-Signature", "")
    if not public_url or not any(
        twilio.is_signed(signature, url, fields, a.token) for a in _accounts(office, "twilio")
    ):
        raise HTTPException(403, "The signature is wrong.")
    return form


FromTwilio = Annotated[Form, Depends(_signed)]


def _check_key(office: Office, provider: str, key: str) -> None:
    """These providers sign nothing, so a secret in the path stands in for it."""
    keys = [account.callback_key for account in _accounts(office, provider) if account.callback_key]
    if not any(hmac.compare_digest(key.encode(), known.encode()) for known in keys):
        raise HTTPException(403, "The key is wrong.")


def _twiml(inside: str = "") -> Response:
    return Response(f"<Response>{inside}</Response>", media_type="text/xml")


def _take_receipt(office: Office, reference: str, receipt: Receipt | None) -> bool:
    """False if it is for no message known, perhaps because it has outrun the record of the sending."""
    if not receipt:
        return True
    with office.desk() as desk:
        ours = select(Message).where(Message.reference == reference, Message.channel != "telegram")
        if message := desk.session.exec(ours).first():
            record_receipt(desk, message, receipt)
    return message is not None


def _take_reply(office: Office, reply: Incoming) -> None:
    with office.desk() as desk:
        reference = reply.reference or digest(f"{desk.now:%F %H:%M} {reply.sender} {reply.text}")
        receive_sms(desk, reference, reply.sender, reply.text, reply.pictures)


def _acknowledge_receipt(known: bool) -> Response:
    return Response() if known else Response("Not known yet. Try again.", 503)


@routes.post("/twilio/sms")
def twilio_reply(office: TheOffice, form: FromTwilio) -> Response:
    _take_reply(
        office, Incoming(form.text("MessageSid"), form.text("From"), form.text("Body"), form.number("NumMedia") or 0)
    )
    return _twiml()


@routes.post("/twilio/status")
def twilio_status(office: TheOffice, form: FromTwilio) -> Response:
    receipt = twilio.receipt_from(form.text("MessageStatus") or form.text("CallStatus"), form.text("ErrorCode"))
    _take_receipt(office, form.text("MessageSid") or form.text("CallSid"), receipt)  # polling finds any that is missed
    return _twiml()


@routes.post("/twilio/key/{token}")
def twilio_key(office: TheOffice, token: str, form: FromTwilio) -> Response:
    if form.text("Digits") != "1":
        return _twiml("<Say>That was not 1, so nothing is acknowledged. Reply to our text instead.</Say>")
    with office.desk() as desk:
        answered = answering.by_key_press(desk, token)
    return _twiml(f"<Say>{'Acknowledged. Thank you.' if answered else 'Please read our latest text.'}</Say>")


async def _body(request: Request) -> bytes:
    return await request.body()


@routes.post("/modica/{key}")
def modica_callback(office: TheOffice, key: str, body: Annotated[bytes, Depends(_body)]) -> Response:
    _check_key(office, "modica", key)
    try:
        news = modica.read_callback(parse_json(body))
    except Unreadable as error:
        with office.desk() as desk:
            troubles.mention(desk, "modica", "A callback from Modica could not be read", f"{error}\n{body[:500]!r}")
        raise
    if isinstance(news, Incoming):
        _take_reply(office, news)
        return Response()
    return _acknowledge_receipt(_take_receipt(office, *news))


@routes.get("/kannel/{key}/receipt")
def kannel_receipt(office: TheOffice, key: str, id: str = "", status: int = 0) -> Response:
    _check_key(office, "kannel", key)
    outcomes = {
        kannel.DELIVERED: "delivered",
        kannel.NOT_DELIVERED: "undelivered",
        kannel.REFUSED: "refused by the SMSC",
    }
    receipt = Receipt(status == kannel.DELIVERED, outcomes[status]) if status in outcomes else None
    return _acknowledge_receipt(_take_receipt(office, id, receipt))


@routes.get("/kannel/{key}/reply")
def kannel_reply(request: Request, office: TheOffice, key: str, sender: str = "", id: str = "") -> Response:
    _check_key(office, "kannel", key)
    data = dict(parse_qsl(request.url.query, encoding="latin-1")).get("text", "").encode("latin-1", errors="replace")
    _take_reply(office, Incoming(id, sender, kannel.reply_text(data)))
    return Response(media_type="text/plain")  # anything here would be sent back as an SMS
