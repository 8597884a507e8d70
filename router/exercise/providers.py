"""Stand-ins for SMTP, Twilio and Telegram. Each enforces its provider's limits, and can be made to misbehave."""

import asyncio
import base64
import html
import json
import re
import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email import message_from_bytes, policy
from email.message import EmailMessage
from email.utils import format_datetime
from functools import cached_property
from typing import Any
from urllib.parse import unquote

from aiosmtpd.smtp import SMTP, Envelope
from lxml import etree

from router.exercise.server import Request, Response, Server, as_json

ACCOUNT = "AC00000000"
TOKEN = "stand-in-twilio-token"
BOT_TOKEN = "123456:stand-in-bot-token"
SHORT_CODE = "4040"


@dataclass
class Received:
    """One message that a stand-in has taken."""

    channel: str
    address: str
    body: str | bytes
    details: dict[str, Any] = field(default_factory=dict)
    at: float = field(default_factory=time.monotonic)

    @cached_property
    def mail(self) -> EmailMessage:
        assert isinstance(self.body, bytes)
        return message_from_bytes(self.body, policy=policy.default)

    @cached_property
    def text(self) -> str:
        if isinstance(self.body, str):
            return self.body
        plain = self.mail.get_body(("plain",))
        content = plain.get_content() if isinstance(plain, EmailMessage) else ""
        return f"{self.mail['Subject']}\n{content}"


class _Provider:
    def __init__(self, received: Callable[[Received], None]) -> None:
        self._received = received
        self.fault = ""  # down, hang, limit, or drop (after accepting)
        self.delay = 0.0
        self.refused: set[str] = set()
        self.violations: list[str] = []  # what was sent that the real provider would not take

    async def _hang(self) -> None:
        if self.fault == "hang":
            await asyncio.Future()
        await asyncio.sleep(self.delay)


class MailServer(_Provider):
    port = 0

    async def start(self, implicit_tls: ssl.SSLContext | None = None, **options: Any) -> None:
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(
            lambda: SMTP(self, hostname="stand-in", **options), "127.0.0.1", 0, ssl=implicit_tls
        )
        self.port = self._server.sockets[0].getsockname()[1]

    async def stop(self) -> None:
        self._server.close()

    async def handle_RCPT(
        self, server: SMTP, session: object, envelope: Envelope, address: str, options: object
    ) -> str:
        await self._hang()
        if self.fault == "down":
            return "421 4.3.2 Not now"
        if self.fault == "limit":
            return "432 4.3.2 Too many connections"
        if address in self.refused:
            return "550 5.1.1 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server: SMTP, session: object, envelope: Envelope) -> str:
        self._received(Received("email", envelope.rcpt_tos[0], envelope.original_content or b""))
        if self.fault == "drop" and server.transport:
            server.transport.close()
        return "250 OK"


@dataclass(frozen=True)
class _TwilioResource:
    """What differs between sending an SMS and placing a call."""

    channel: str
    content_field: str
    longest: int
    sid_prefix: str
    success: str
    failure: str


_MESSAGES = _TwilioResource("sms", "Body", 1600, "SM", success="delivered", failure="undelivered")
_CALLS = _TwilioResource("voice", "Twiml", 4000, "CA", success="completed", failure="no-answer")


def _spoken_text(twiml: str) -> str:
    """Returns what a call would say, which is nothing if it is not XML."""
    try:
        return "".join(map(str, etree.fromstring(twiml).itertext()))
    except etree.XMLSyntaxError:
        return ""


class Twilio(_Provider):
    def __init__(self, received: Callable[[Received], None]) -> None:
        super().__init__(received)
        self.server = Server(self.handle)
        self.undeliverable: set[str] = set()
        self._statuses: dict[str, str] = {}
        self._inbox: list[dict[str, str]] = []

    def reply(self, sender: str, text: str, at: datetime | None = None) -> None:
        """Puts an SMS from somebody in the inbox."""
        sent = format_datetime(at or datetime.now(UTC))
        sid = f"SMin{len(self._inbox)}"
        self._inbox.append(
            {"sid": sid, "from": sender, "to": SHORT_CODE, "body": text, "direction": "inbound", "date_sent": sent}
        )

    async def handle(self, request: Request) -> Response | None:
        await self._hang()
        credentials = base64.b64encode(f"{ACCOUNT}:{TOKEN}".encode()).decode()
        if request.headers.get("authorization") != f"Basic {credentials}":
            return as_json({"code": 20003, "message": "Authenticate"}, 401)
        if self.fault == "down":
            return Response(503)
        if self.fault == "limit":
            return Response(429, b'{"code": 20429}', {"Retry-After": "2"})
        name = request.path.rpartition("/")[2].removesuffix(".json")
        if request.method == "POST":
            return self._create(_MESSAGES if name == "Messages" else _CALLS, request.form)
        if name == "Messages":
            return as_json({"messages": self._inbox[::-1], "next_page_uri": None})
        if name in self._statuses:
            return as_json({"sid": name, "status": self._statuses[name]})
        return Response(404)

    def _create(self, resource: _TwilioResource, form: dict[str, str]) -> Response | None:
        to = form.get("To", "")
        if to in self.refused or not re.fullmatch(r"\+\d{7,15}", to):
            return as_json({"code": 21211, "message": "Invalid To number"}, 400)
        content = form.get(resource.content_field, "")
        text = _spoken_text(content) if resource is _CALLS else content
        if not text or not form.get("From") or len(content) > resource.longest:
            self.violations.append(content)
            return as_json({"code": 21617, "message": "Bad content"}, 400)
        sid = f"{resource.sid_prefix}{len(self._statuses)}"
        self._statuses[sid] = resource.failure if to in self.undeliverable else resource.success
        self._received(Received(resource.channel, to, text, form | {"sid": sid}))
        if self.fault == "drop":
            return None
        return as_json({"sid": sid, "status": "queued"}, 201)


_TELEGRAM_METHODS = {
    "editMessageText": "telegram-edit",
    "sendPhoto": "telegram-map",
    "sendVoice": "telegram-file",
    "sendDocument": "telegram-file",
}


def _refusal(code: int, description: str, **parameters: int) -> Response:
    return as_json({"ok": False, "error_code": code, "description": description, "parameters": parameters}, code)


def _success(result: object = True) -> Response:
    return as_json({"ok": True, "result": result})


def _person(user: int) -> dict[str, Any]:
    return {"id": user, "is_bot": False, "first_name": "Tester"}


def _empty_message(user: int, chat: int | None) -> dict[str, Any]:
    return {"message_id": 1, "date": 1, "chat": {"id": chat or user, "type": "group" if chat else "private"}}


def _buttons_in(form: dict[str, str]) -> dict[str, str]:
    """Returns each button's data, by its label."""
    buttons = {}
    for row in json.loads(form.get("reply_markup", "{}")).get("inline_keyboard", []):
        for button in row:
            buttons[button["text"]] = button["callback_data"]
    return buttons


def _is_within_limits(text: str, buttons: dict[str, str], *, is_caption: bool) -> bool:
    longest = 1024 if is_caption else 4096
    utf16_units = len(text.encode("utf-16-le")) // 2
    return 0 < utf16_units <= longest and all(len(data.encode()) <= 64 for data in buttons.values())


def _channel_of(method: str, text: str) -> str:
    if method in _TELEGRAM_METHODS:
        return _TELEGRAM_METHODS[method]
    # A stand-in sees only what Telegram would, so it knows the card by its words.
    return "telegram-card" if text.startswith("Duty card") else "telegram"


class Telegram(_Provider):
    def __init__(self, received: Callable[[Received], None]) -> None:
        super().__init__(received)
        self.server = Server(self.handle)
        self.seconds_between = 1.0  # for one chat
        self.longest_poll = 20.0
        self.pinned: dict[str, list[int]] = {}
        self.moved: dict[str, int] = {}
        self._updates: list[dict[str, Any]] = []
        self.files: dict[str, bytes] = {}
        self._last: dict[str, float] = {}
        self._count = 0

    def say(self, user: int, text: str, *, chat: int | None = None, button: bool = False) -> None:
        """Types some text as this user, or presses a button that has it as its data."""
        if not button:
            self.send(user, chat=chat, text=text)
            return
        message = _empty_message(user, chat)
        press = {"id": str(user), "from": _person(user), "chat_instance": "1", "data": text, "message": message}
        self._add_update("callback_query", press)

    def send(self, user: int, *, chat: int | None = None, edited: bool = False, **fields: Any) -> None:
        """Sends any message, by its fields in the Bot API. `files` has the content of those that it names."""
        message = _empty_message(user, chat) | {"from": _person(user)} | fields
        self._add_update("edited_message" if edited else "message", message)

    def _add_update(self, kind: str, content: dict[str, Any]) -> None:
        self._updates.append({"update_id": len(self._updates) + 1, kind: content})

    async def handle(self, request: Request) -> Response | None:
        await self._hang()
        last_segment = request.path.rpartition("/")[2]
        if unquote(request.path).startswith(f"/file/bot{BOT_TOKEN}/"):
            return Response(body=self.files[last_segment])
        if not request.path.startswith(f"/bot{BOT_TOKEN}/"):
            return _refusal(401, "Unauthorized")
        if self.fault == "down":
            return _refusal(502, "Bad Gateway")
        return await self._call(last_segment, request.form)

    async def _call(self, method: str, form: dict[str, str]) -> Response | None:
        if method == "getMe":
            return _success({"id": 1, "is_bot": True, "first_name": "Stand-in", "username": "stand_in_bot"})
        if method == "getUpdates":
            return _success(await self._wait_for_updates(form))
        if method == "getFile":
            return self._describe_file(form["file_id"])
        if method == "pinChatMessage":
            self.pinned.setdefault(form["chat_id"], []).append(int(form["message_id"]))
            return _success()
        if method == "answerCallbackQuery":
            if "text" in form:
                self._received(Received("telegram-toast", form["callback_query_id"], form["text"]))
            return _success()
        return self._post(method, form)

    async def _wait_for_updates(self, form: dict[str, str]) -> list[dict[str, Any]]:
        deadline = time.monotonic() + min(float(form.get("timeout", 0)), self.longest_poll)
        already_read = max(int(form.get("offset", 0)) - 1, 0)
        while True:
            updates = self._updates[already_read:]
            if updates or time.monotonic() >= deadline:
                return updates
            await asyncio.sleep(0.05)

    def _describe_file(self, file_id: str) -> Response:
        if file_id not in self.files:
            return _refusal(400, "Bad Request: invalid file_id")
        return _success({"file_id": file_id, "file_unique_id": "u", "file_path": f"files/{file_id}"})

    def _refusal_for(self, chat: str) -> Response | None:
        """Returns why nothing can be posted to a chat just now, if that is so."""
        if chat in self.refused:
            return _refusal(403, "Forbidden: bot was blocked by the user")
        if chat in self.moved:
            return _refusal(400, "Bad Request: group chat was upgraded", migrate_to_chat_id=self.moved[chat])
        is_too_soon = chat in self._last and time.monotonic() - self._last[chat] < self.seconds_between
        if self.fault == "limit" or is_too_soon:
            return _refusal(429, "Too Many Requests", retry_after=1)
        return None

    def _post(self, method: str, form: dict[str, str]) -> Response | None:
        chat = form["chat_id"]
        if refusal := self._refusal_for(chat):
            return refusal
        marked_up = form.get("text") or form.get("caption", "")
        escaped = re.sub(r"<b>([^<]*)</b>", r"\1", marked_up) if form.get("parse_mode") else html.escape(marked_up)
        text = html.unescape(escaped)
        buttons = _buttons_in(form)
        if "<" in escaped or not _is_within_limits(text, buttons, is_caption="caption" in form):
            self.violations.append(marked_up)
            return _refusal(400, "Bad Request: can't parse entities")
        self._last[chat] = time.monotonic()
        self._count += 1
        number = int(form.get("message_id", self._count))
        details = {
            "buttons": buttons,
            "message_id": number,
            "quiet": form.get("disable_notification", "").lower() == "true",
            "file": form.get("photo") or form.get("voice") or form.get("document"),
        }
        self._received(Received(_channel_of(method, text), chat, text, details))
        if self.fault == "drop":
            return None
        return _success({"message_id": number, "date": 1, "chat": {"id": int(chat), "type": "private"}})
