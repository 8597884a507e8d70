"""Twilio's webhooks: their signatures, and the replies, receipts and key presses that they bring."""

import base64
import hmac
from collections.abc import Callable, Iterable
from urllib.parse import urlsplit

from router.channels.callbacks import (
    Callback,
    CallbackRequest,
    CallbackResult,
    HttpAnswer,
    KeyPressed,
    ReceiptCame,
    ReplyCame,
)
from router.channels.feedback import Incoming, Receipt
from router.channels.gateway import Sms

_ARRIVED = {"delivered", "read", "completed"}
_RANG_OUT = {"busy", "no-answer"}
_FINAL = {*_ARRIVED, *_RANG_OUT, "undelivered", "failed", "canceled"}


def receipt_from(status: str, code: object = None) -> Receipt | None:
    """Returns the receipt for a final status. It goes by status alone, since Twilio warns that its codes may change."""
    if status not in _FINAL:
        return None
    detail = "picked up, perhaps by voicemail" if status == "completed" else status
    if code:
        detail += f" (Twilio error {code})"
    return Receipt(status in _ARRIVED, detail, unanswered=status in _RANG_OUT)


def _with_port_toggled(url: str) -> str:
    """Returns the URL without its port if it has one, and otherwise with the usual one."""
    parts = urlsplit(url)
    if parts.port:
        host = parts.netloc.rpartition(":")[0]
    else:
        usual_port = 443 if parts.scheme == "https" else 80
        host = f"{parts.netloc}:{usual_port}"
    return parts._replace(netloc=host).geturl()


def is_signed(signature: str, url: str, fields: Iterable[tuple[str, str]], token: str) -> bool:
    """Returns whether Twilio signed this. `url` is the public one with its query, signed with or without the port."""
    joined_fields = "".join(name + value for name, value in sorted(set(fields)))
    for signed_url in (url, _with_port_toggled(url)):
        digest = hmac.digest(token.encode(), (signed_url + joined_fields).encode(), "sha1")
        if hmac.compare_digest(base64.b64encode(digest), signature.encode()):
            return True
    return False


def _is_from_twilio(account: Sms, request: CallbackRequest) -> bool:
    if not request.public_url:
        return False
    signature = request.headers.get("x-twilio-signature", "")
    return is_signed(signature, request.public_url, request.form, account.token)


def _twiml(inside: str = "") -> HttpAnswer:
    return HttpAnswer(f"<Response>{inside}</Response>", media_type="text/xml")


def _say(words: str) -> HttpAnswer:
    return _twiml(f"<Say>{words}</Say>")


def _read_reply(account: Sms, request: CallbackRequest) -> CallbackResult:
    count = request.field("NumMedia")
    pictures = int(count) if count.isdecimal() and len(count) < 10 else 0
    reply = Incoming(request.field("MessageSid"), request.field("From"), request.field("Body"), pictures)
    return ReplyCame(reply, _twiml())


def _read_status(account: Sms, request: CallbackRequest) -> CallbackResult:
    status = request.field("MessageStatus") or request.field("CallStatus")
    receipt = receipt_from(status, request.field("ErrorCode"))
    if not receipt:
        return _twiml()
    reference = request.field("MessageSid") or request.field("CallSid")
    return ReceiptCame(reference, receipt, _twiml(), answer_if_unknown=_twiml())  # polling finds any that is missed


def _read_key_press(account: Sms, request: CallbackRequest) -> CallbackResult:
    if request.field("Digits") != "1":
        return _say("That was not 1, so nothing is acknowledged. Reply to our text instead.")
    return KeyPressed(
        request.path["token"],
        answer=_say("Acknowledged. Thank you."),
        answer_if_unanswered=_say("Please read our latest text."),
    )


def _signed_post(path: str, read: Callable[[Sms, CallbackRequest], CallbackResult]) -> Callback:
    return Callback("Twilio", "POST", path, _is_from_twilio, read, takes_form=True, refusal="The signature is wrong.")


CALLBACKS = (
    _signed_post("/twilio/sms", _read_reply),
    _signed_post("/twilio/status", _read_status),
    _signed_post("/twilio/key/{token}", _read_key_press),
)
