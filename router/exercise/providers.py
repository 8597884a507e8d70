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

ACCOUNT, TOKEN, BOT_TOKEN, SHORT_CODE = "AC00000000", "stand-in-twilio-token", "123456:stand-in-bot-token", "4040"


@dataclass
class Received:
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
        return f"{self.mail['Subject']}\n{plain.get_content() if isinstance(plain, EmailMessage) else ''}"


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
        if self.fault in ("down", "limit"):
            return "421 4.3.2 Not now" if self.fault == "down" else "432 4.3.2 Too many connections"
        if address in self.refused:
            return "550 5.1.1 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server: SMTP, session: object, envelope: Envelope) -> str:
        self._received(Received("email", envelope.rcpt_tos[0], envelope.original_content or b""))
        if self.fault == "drop" and server.transport:
            server.transport.close()
        return "250 OK"


class Twilio(_Provider):
    def __init__(self, received: Callable[[Received], None]) -> None:
        super().__init__(received)
        self.server = Server(self.handle)
        self.undeliverable: set[str] = set()
        self._statuses: dict[str, str] = {}
        self._inbox: list[dict[str, str]] = []

    def reply(self, sender: str, text: str, at: datetime | None = None) -> None:
        sent = format_datetime(at or datetime.now(UTC))
        sid = f"SMin{len(self._inbox)}"
        self._inbox.append(
            {"sid": sid, "from": sender, "to": SHORT_CODE, "body": text, "direction": "inbound", "date_sent": sent}
        )

    async def handle(self, request: Request) -> Response | None:
        await self._hang()
        if request.headers.get("authorization") != f"Basic {base64.b64encode(f'{ACCOUNT}:{TOKEN}'.encode()).decode()}":
            return as_json({"code": 20003, "message": "Authenticate"}, 401)
        if self.fault in ("down", "limit"):
            return Response(503) if self.fault == "down" else Response(429, b'{"code": 20429}', {"Retry-After": "2"})
        name = request.path.rpartition("/")[2].removesuffix(".json")
        if request.method == "POST":
            return self._create("sms" if name == "Messages" else "voice", request.form)
        if name == "Messages":
            return as_json({"messages": self._inbox[::-1], "next_page_uri": None})
        return as_json({"sid": name, "status": self._statuses[name]}) if name in self._statuses else Response(404)

    def _create(self, channel: str, form: dict[str, str]) -> Response | None:
        to, content = form.get("To", ""), form.get("Body" if channel == "sms" else "Twiml", "")
        if to in self.refused or not re.fullmatch(r"\+\d{7,15}", to):
            return as_json({"code": 21211, "message": "Invalid To number"}, 400)
        try:
            text = content if channel == "sms" else "".join(map(str, etree.fromstring(content).itertext()))
        except etree.XMLSyntaxError:
            text = ""
        if not text or not form.get("From") or len(content) > (1600 if channel == "sms" else 4000):
            self.violations.append(content)
            return as_json({"code": 21617, "message": "Bad content"}, 400)
        sid = f"{'SM' if channel == 'sms' else 'CA'}{len(self._statuses)}"
        good, bad = ("delivered", "undelivered") if channel == "sms" else ("completed", "no-answer")
        self._statuses[sid] = bad if to in self.undeliverable else good
        self._received(Received(channel, to, text, form | {"sid": sid}))
        return None if self.fault == "drop" else as_json({"sid": sid, "status": "queued"}, 201)


_TELEGRAM_METHODS = {
    "editMessageText": "telegram-edit",
    "sendPhoto": "telegram-map",
    "sendVoice": "telegram-file",
    "sendDocument": "telegram-file",
}


def _refusal(code: int, description: str, **parameters: int) -> Response:
    return as_json({"ok": False, "error_code": code, "description": description, "parameters": parameters}, code)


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
        person = {"id": user, "is_bot": False, "first_name": "Tester"}
        message = {"message_id": 1, "date": 1, "chat": {"id": chat or user, "type": "group" if chat else "private"}}
        press = {"id": str(user), "from": person, "chat_instance": "1", "data": text, "message": message}
        update = {"callback_query": press} if button else {"message": message | {"from": person, "text": text}}
        self._updates.append({"update_id": len(self._updates) + 1, **update})

    def send(self, user: int, *, chat: int | None = None, edited: bool = False, **fields: Any) -> None:
        """Any other message, by its fields in the Bot API. `files` has the content of those that it names."""
        where = {"id": chat or user, "type": "group" if chat else "private"}
        message = {
            "message_id": 1,
            "date": 1,
            "chat": where,
            "from": {"id": user, "is_bot": False, "first_name": "Tester"},
        }
        self._updates.append(
            {"update_id": len(self._updates) + 1, "edited_message" if edited else "message": message | fields}
        )

    async def handle(self, request: Request) -> Response | None:
        await self._hang()
        if unquote(request.path).startswith(f"/file/bot{BOT_TOKEN}/"):
            return Response(body=self.files[request.path.rpartition("/")[2]])
        if not request.path.startswith(f"/bot{BOT_TOKEN}/"):
            return _refusal(401, "Unauthorized")
        if self.fault == "down":
            return _refusal(502, "Bad Gateway")
        method, form = request.path.rpartition("/")[2], request.form
        result: object = True
        if method == "getMe":
            result = {"id": 1, "is_bot": True, "first_name": "Stand-in", "username": "stand_in_bot"}
        elif method == "getUpdates":
            until = time.monotonic() + min(float(form.get("timeout", 0)), self.longest_poll)
            while not (result := self._updates[max(int(form.get("offset", 0)) - 1, 0) :]) and time.monotonic() < until:
                await asyncio.sleep(0.05)
        elif method == "getFile":
            if form["file_id"] not in self.files:
                return _refusal(400, "Bad Request: invalid file_id")
            result = {"file_id": form["file_id"], "file_unique_id": "u", "file_path": f"files/{form['file_id']}"}
        elif method == "pinChatMessage":
            self.pinned.setdefault(form["chat_id"], []).append(int(form["message_id"]))
        elif method == "answerCallbackQuery":
            if "text" in form:
                self._received(Received("telegram-toast", form["callback_query_id"], form["text"]))
        else:
            return self._post(method, form)
        return as_json({"ok": True, "result": result})

    def _post(self, method: str, form: dict[str, str]) -> Response | None:
        chat, marked_up = form["chat_id"], form.get("text") or form.get("caption", "")
        if chat in self.refused:
            return _refusal(403, "Forbidden: bot was blocked by the user")
        if chat in self.moved:
            return _refusal(400, "Bad Request: group chat was upgraded", migrate_to_chat_id=self.moved[chat])
        if self.fault == "limit" or time.monotonic() - self._last.get(chat, -9e9) < self.seconds_between:
            return _refusal(429, "Too Many Requests", retry_after=1)
        bare = re.sub(r"<b>([^<]*)</b>", r"\1", marked_up) if form.get("parse_mode") else html.escape(marked_up)
        text, rows = html.unescape(bare), json.loads(form.get("reply_markup", "{}")).get("inline_keyboard", [])
        buttons = {button["text"]: button["callback_data"] for row in rows for button in row}
        too_long = len(text.encode("utf-16-le")) // 2 > (1024 if "caption" in form else 4096)
        if "<" in bare or not text or too_long or any(len(data.encode()) > 64 for data in buttons.values()):
            self.violations.append(marked_up)
            return _refusal(400, "Bad Request: can't parse entities")
        self._last[chat], self._count = time.monotonic(), self._count + 1
        number = int(form.get("message_id", self._count))
        channel = _TELEGRAM_METHODS.get(method, "telegram")
        if channel == "telegram" and text.startswith("Duty card"):
            channel = "telegram-card"
        quiet = form.get("disable_notification", "").lower() == "true"
        file = form.get("photo") or form.get("voice") or form.get("document")
        self._received(
            Received(channel, chat, text, {"buttons": buttons, "message_id": number, "quiet": quiet, "file": file})
        )
        sent = {"message_id": number, "date": 1, "chat": {"id": int(chat), "type": "private"}}
        return None if self.fault == "drop" else as_json({"ok": True, "result": sent})
