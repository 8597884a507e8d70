"""Twilio's SMS and calls. Its webhooks are in `twilio_callbacks.py`."""

import base64
from abc import abstractmethod
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import httpx

from router.channels.channel import Accepted, ChannelKind, Held, Incoming, Outgoing, OwnAddress, Receipt, SendError
from router.channels.gateway import Sms
from router.channels.twilio_address import CallbackAddress, doing_without, why_unacceptable
from router.channels.twilio_callbacks import CALLBACKS, receipt_from
from router.channels.twilio_callbacks import is_signed as is_signed
from router.channels.web_api import HttpChannel, object_of
from router.redaction import keep_secret
from router.words import shorten

_WAITING = {"accepted", "queued", "sending"}
_BAD_CALLBACK = "21609"
_LONGEST_BODY = 1600
_LONGEST_TWIML = 4000
_LATEST = 50  # messages read unfiltered, to learn a Messaging Service's numbers
_MOST_NUMBERS = 10
_Listed = dict[str, Any]  # a message, as Twilio lists it


class TwilioAccount(Sms):
    needs = ("account", "token", "sender")

    def callback_shortfalls(self, own: OwnAddress) -> list[str]:
        reason = why_unacceptable(own.public) if own.public else ""
        return [doing_without(reason)] if reason else []


class Voice(TwilioAccount):
    speaker: str = ""


class _CallbackRefused(SendError):
    """Twilio sent nothing, because of the address at which it was asked to call back."""


def _is_messaging_service(sender: str) -> bool:
    """Returns whether the sender names a pool of numbers, and not a number."""
    return sender.startswith("MG")


class _Twilio(HttpChannel):
    provider = "twilio"
    resource: str

    def __init__(self, settings: Sms, public_url: str | None) -> None:
        super().__init__()
        self._settings = settings
        self._host = settings.url or "https://api.twilio.com"
        self._callback = CallbackAddress(public_url, self._host)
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
        explanation = body.get("message") or body.get("detail") or body.get("title") or ""
        refusal = self.refusal(reply, f"{body.get('code', '')} {explanation}".strip())
        # Twilio warns that its codes may change, so the name of the field counts too.
        is_about_callback = str(body.get("code")) == _BAD_CALLBACK or "StatusCallback" in str(explanation)
        if is_about_callback and refusal.permanent:
            raise _CallbackRefused(str(refusal), permanent=True)
        raise refusal

    @abstractmethod
    def _content(self, message: Outgoing, public_url: str | None) -> dict[str, str]:
        """Returns the fields of the request that say what to text or speak."""

    async def send(self, message: Outgoing) -> Accepted:
        public_url = self._callback.url
        try:
            return await self._create(message, public_url)
        except _CallbackRefused:
            if not public_url:
                raise
        self._callback.give_up(f"it refuses that address (its error {_BAD_CALLBACK})")
        return await self._create(message, None)

    async def _create(self, message: Outgoing, public_url: str | None) -> Accepted:
        form = self._content(message, public_url)
        sender = self._settings.sender
        form["To"] = message.address
        if _is_messaging_service(sender):
            form["MessagingServiceSid"] = sender
        else:
            form["From"] = sender
        if public_url:
            form["StatusCallback"] = f"{public_url}/hooks/twilio/status"
        created = await self._call("POST", self._create_url, data=form)
        if not created.get("sid"):
            raise SendError("twilio: the answer has no sid, so the message may not have been taken")
        remark = self._callback.take_remark()
        return Accepted(self.provider, str(created["sid"]), self._settings.replies_every, remark)

    async def receipt(self, reference: str) -> Receipt | Held | None:
        found = await self._call("GET", f"{self._base}/{self.resource}/{reference}.json")
        status = str(found.get("status"))
        if status in _WAITING:
            return Held("it is still in Twilio's queue")
        return receipt_from(status, found.get("error_code"))

    async def check(self) -> str:
        await self._call("GET", f"{self._base}/Messages.json", params={"PageSize": 1})
        return "the account and token are accepted"


class TwilioSms(_Twilio):
    resource = "Messages"

    def __init__(self, settings: Sms, public_url: str | None) -> None:
        super().__init__(settings, public_url)
        self.replies_every = settings.replies_every
        self._pooled = _is_messaging_service(settings.sender)  # then we must learn its numbers
        self._numbers = set() if self._pooled else {settings.sender}

    def _content(self, message: Outgoing, public_url: str | None) -> dict[str, str]:
        # Twilio's default would let a warning sit in its queue for ten hours.
        validity = int(min(max(message.valid_for.total_seconds(), 60), 3600))
        return {"Body": shorten(message.text, _LONGEST_BODY), "ValidityPeriod": str(validity)}

    async def replies(self, since: datetime) -> list[Incoming]:
        listed: list[_Listed] = []
        if self._pooled:
            listed = await self._list_for_pool(since)
        for number in sorted(self._numbers)[:_MOST_NUMBERS]:
            listed += await self._list(since, {"PageSize": "1000", "To": number})
        by_sid = {message["sid"]: message for message in listed if _is_inbound(message) and _sent_at(message) >= since}
        return [_incoming(message) for message in sorted(by_sid.values(), key=_sent_at)]

    async def _list_for_pool(self, since: datetime) -> list[_Listed]:
        """Returns the latest messages, having learnt the pool's numbers from them."""
        # There is no filter for direction, so only the latest page is read unfiltered.
        latest = await self._list(since, {"PageSize": str(_LATEST)}, pages=1)
        for message in latest:
            self._learn_number(message)
        if len(latest) >= _LATEST and not self._numbers:
            return await self._list(since, {"PageSize": "1000"})
        return latest

    def _learn_number(self, message: _Listed) -> None:
        service = self._settings.sender
        if message.get("messaging_service_sid", service) != service:
            return
        ours = message.get("to") if _is_inbound(message) else message.get("from")
        if ours and not _is_messaging_service(str(ours)):
            self._numbers.add(str(ours))

    async def _list(self, since: datetime, query: dict[str, str], pages: int = 10) -> list[_Listed]:
        # The filter is documented for whole days, and not whether it includes the day named.
        query = {"DateSent>": f"{since - timedelta(days=1):%Y-%m-%d}", **query}
        found: list[_Listed] = []
        page = await self._call("GET", self._create_url, params=query)
        for number in range(1, pages + 1):
            listed = page.get("messages")
            if not isinstance(listed, list):
                raise SendError("twilio: the list of messages is in a shape that is not recognised")
            found += listed
            has_next_page = str(page.get("next_page_uri")).startswith("/")
            if _reaches_back_past(listed, since) or number == pages or not has_next_page:
                break
            page = await self._call("GET", self._host + page["next_page_uri"])
        return found


def _is_inbound(message: _Listed) -> bool:
    return message.get("direction") == "inbound"


def _reaches_back_past(page: list[_Listed], since: datetime) -> bool:
    """Returns whether the page runs newest first, and ends with a message that is too old."""
    if not page:
        return False
    last = _sent_at(page[-1])
    return last < since and last < _sent_at(page[0])


def _incoming(message: _Listed) -> Incoming:
    count = str(message.get("num_media"))  # unconfirmed in a list of messages, so it may be absent
    pictures = int(count) if count.isdecimal() else 0
    return Incoming(str(message["sid"]), str(message["from"]), str(message.get("body") or ""), pictures)


def _sent_at(message: _Listed) -> datetime:
    """Returns when it was sent. One with no readable date counts as the newest, so that it is not missed."""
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

    def _say_twice(self, words: str, instruction: str = "") -> str:
        return f'<Say loop="2"{self._voice}>{escape(words)}{instruction}</Say>'

    def _twiml(self, message: Outgoing, words: str, public_url: str | None) -> str:
        if not message.code:
            script = self._say_twice(words)
        elif public_url:
            action = quoteattr(f"{public_url}/hooks/twilio/key/{message.token}")
            say = self._say_twice(words, " Press 1 to acknowledge.")
            script = f'<Gather numDigits="1" timeout="10" action={action}>{say}</Gather>'
        else:
            spelt = ", ".join(message.code)
            script = self._say_twice(words, f" To acknowledge, reply to our text with A C K, {spelt}.")
        return f"<Response>{script}</Response>"

    def _content(self, message: Outgoing, public_url: str | None) -> dict[str, str]:
        room = 3000
        twiml = self._twiml(message, shorten(message.text, room), public_url)
        while len(twiml) > _LONGEST_TWIML:
            room //= 2
            twiml = self._twiml(message, shorten(message.text, room), public_url)
        return {"Twiml": twiml}


def _open_sms(settings: TwilioAccount, own: OwnAddress) -> TwilioSms:
    return TwilioSms(settings, own.public)


def _open_voice(settings: Voice, own: OwnAddress) -> TwilioVoice:
    return TwilioVoice(settings, own.public)


KINDS = [
    ChannelKind("sms", TwilioAccount, _open_sms, "twilio", default=True, callbacks=CALLBACKS),
    ChannelKind("voice", Voice, _open_voice, "twilio", default=True, callbacks=CALLBACKS),
]
