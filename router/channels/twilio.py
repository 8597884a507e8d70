"""Twilio: SMS, calls, and the signatures on its webhooks."""

import base64
import hmac
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit
from xml.sax.saxutils import escape, quoteattr

import httpx

from router.channels.channel import (
    Accepted,
    ChannelKind,
    Held,
    Incoming,
    Outgoing,
    Receipt,
    SendError,
)
from router.channels.gateway import Sms
from router.channels.web_api import HttpChannel, object_of
from router.redaction import keep_secret
from router.words import shorten

_WAITING = {"accepted", "queued", "sending"}
_GOOD, _BAD = {"delivered", "read", "completed"}, {"undelivered", "failed", "canceled", "busy", "no-answer"}


def receipt_from(status: str, code: object = None) -> Receipt | None:
    """By status alone, since Twilio warns that the code for a given cause may change."""
    if status not in _GOOD | _BAD:
        return None
    detail = "picked up, perhaps by voicemail" if status == "completed" else status
    return Receipt(
        status in _GOOD, f"{detail} (Twilio error {code})" if code else detail, status in ("busy", "no-answer")
    )


class TwilioAccount(Sms):
    needs = ("account", "token", "sender")


class Voice(TwilioAccount):
    speaker: str = ""


class _Twilio(HttpChannel):
    provider = "twilio"
    resource: str

    def __init__(self, settings: Sms, public_url: str | None) -> None:
        super().__init__()
        self._settings, self._public_url = settings, public_url
        self._host = settings.url or "https://api.twilio.com"
        self._base = f"{self._host}/2010-04-01/Accounts/{settings.account}"
        self._create_url = httpx.URL(f"{self._base}/{self.resource}.json")
        basic = keep_secret(base64.b64encode(f"{settings.account}:{settings.token}".encode()).decode())
        self._headers = {"Authorization": f"Basic {basic}"}

    def prepare(self, connections: int) -> None:
        self.add_clients(connections)

    async def _call(self, method: str, url: str | httpx.URL, **arguments: Any) -> dict[str, Any]:
        reply = await self.request(method, url, headers=self._headers, **arguments)
        body = object_of(reply)
        if 200 <= reply.status < 300:
            return body
        detail = (
            f"{body.get('code', '')} {body.get('message') or body.get('detail') or body.get('title') or ''}".strip()
        )
        raise self.refusal(reply, detail)

    async def _create(self, message: Outgoing, form: dict[str, str]) -> Accepted:
        sender = self._settings.sender
        form |= {"To": message.address, "MessagingServiceSid" if sender.startswith("MG") else "From": sender}
        if self._public_url:
            form["StatusCallback"] = f"{self._public_url}/hooks/twilio/status"
        created = await self._call("POST", self._create_url, data=form)
        if not created.get("sid"):
            raise SendError("twilio: the answer has no sid, so the message may not have been taken")
        return Accepted(self.provider, str(created["sid"]), self._settings.replies_every)

    async def receipt(self, reference: str) -> Receipt | Held | None:
        found = await self._call("GET", f"{self._base}/{self.resource}/{reference}.json")
        status = str(found.get("status"))
        return (
            Held("it is still in Twilio's queue")
            if status in _WAITING
            else receipt_from(status, found.get("error_code"))
        )

    async def check(self) -> str:
        await self._call("GET", f"{self._base}/Messages.json", params={"PageSize": 1})
        return "the account and token are accepted"


class TwilioSms(_Twilio):
    resource = "Messages"

    def __init__(self, settings: Sms, public_url: str | None) -> None:
        super().__init__(settings, public_url)
        self.replies_every = settings.replies_every
        self._pooled = settings.sender.startswith("MG")  # a Messaging Service, whose numbers we must learn
        self._numbers = set() if self._pooled else {settings.sender}

    async def send(self, message: Outgoing) -> Accepted:
        # Twilio's default would let a warning sit in its queue for ten hours.
        validity = int(min(max(message.valid_for.total_seconds(), 60), 3600))
        return await self._create(message, {"Body": shorten(message.text, 1600), "ValidityPeriod": str(validity)})

    async def replies(self, since: datetime) -> list[Incoming]:
        listed: list[dict[str, Any]] = []
        if self._pooled:  # there is no filter for direction, so only the latest page is read unfiltered
            listed = await self._list(since, {"PageSize": "50"}, pages=1)
            sent = (m for m in listed if m.get("messaging_service_sid", self._settings.sender) == self._settings.sender)
            ours = (m.get("to" if m.get("direction") == "inbound" else "from") for m in sent)
            self._numbers |= {str(number) for number in ours if number and not str(number).startswith("MG")}
            if len(listed) >= 50 and not self._numbers:
                listed = await self._list(since, {"PageSize": "1000"})
        for number in sorted(self._numbers)[:10]:
            listed += await self._list(since, {"PageSize": "1000", "To": number})
        found = {m["sid"]: m for m in listed if m.get("direction") == "inbound" and _sent(m) >= since}.values()
        return [_incoming(message) for message in sorted(found, key=_sent)]

    async def _list(self, since: datetime, query: dict[str, str], pages: int = 10) -> list[dict[str, Any]]:
        # The filter is documented for whole days, and not whether it includes the day named.
        query = {"DateSent>": f"{since - timedelta(days=1):%Y-%m-%d}", **query}
        page, found = await self._call("GET", self._create_url, params=query), []
        for number in range(1, pages + 1):
            if not isinstance(listed := page.get("messages"), list):
                raise SendError("twilio: the list of messages is in a shape that is not recognised")
            found += listed
            passed = listed and _sent(listed[-1]) < min(since, _sent(listed[0]))  # newest first, and now too old
            if passed or number == pages or not str(page.get("next_page_uri")).startswith("/"):
                break
            page = await self._call("GET", self._host + page["next_page_uri"])
        return found


def _incoming(message: dict[str, Any]) -> Incoming:
    pictures = str(message.get("num_media"))  # unconfirmed in a list of messages, so it may be absent
    text = str(message.get("body") or "")
    return Incoming(str(message["sid"]), str(message["from"]), text, int(pictures) if pictures.isdecimal() else 0)


def _sent(message: dict[str, Any]) -> datetime:
    with suppress(ValueError, TypeError):
        sent = parsedate_to_datetime(str(message.get("date_sent") or message.get("date_created")))
        return sent.replace(tzinfo=sent.tzinfo or UTC)
    return datetime.max.replace(tzinfo=UTC)


class TwilioVoice(_Twilio):
    resource = "Calls"
    per_second = 1

    def __init__(self, settings: Voice, public_url: str | None) -> None:
        super().__init__(settings, public_url)
        self._voice = f" voice={quoteattr(settings.speaker)}" if settings.speaker else ""

    def _twiml(self, message: Outgoing, words: str) -> str:
        if message.code and self._public_url:
            action = quoteattr(f"{self._public_url}/hooks/twilio/key/{message.token}")
            say = f'<Say loop="2"{self._voice}>{escape(words)} Press 1 to acknowledge.</Say>'
            return f'<Response><Gather numDigits="1" timeout="10" action={action}>{say}</Gather></Response>'
        how = f" To acknowledge, reply to our text with A C K, {', '.join(message.code)}." if message.code else ""
        return f'<Response><Say loop="2"{self._voice}>{escape(words)}{how}</Say></Response>'

    async def send(self, message: Outgoing) -> Accepted:
        room = 3000
        while len(twiml := self._twiml(message, shorten(message.text, room))) > 4000:
            room //= 2
        return await self._create(message, {"Twiml": twiml})


def is_signed(signature: str, url: str, fields: Iterable[tuple[str, str]], token: str) -> bool:
    """`url` is the public one, with its query. Twilio signs it with or without the port."""
    parts = urlsplit(url)
    other = (
        parts.netloc.rpartition(":")[0] if parts.port else f"{parts.netloc}:{443 if parts.scheme == 'https' else 80}"
    )
    tail = "".join(name + value for name, value in sorted(set(fields)))
    return any(
        hmac.compare_digest(
            base64.b64encode(hmac.digest(token.encode(), (u + tail).encode(), "sha1")), signature.encode()
        )
        for u in (url, parts._replace(netloc=other).geturl())
    )


KINDS = [
    ChannelKind("sms", TwilioAccount, lambda settings, own: TwilioSms(settings, own.public), "twilio", default=True),
    ChannelKind("voice", Voice, lambda settings, own: TwilioVoice(settings, own.public), "twilio", default=True),
]
