"""Telegram, through python-telegram-bot."""

import html
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from hashlib import sha256

from pydantic import Field
from telegram import Bot, InlineKeyboardButton, InlineKeyboardMarkup, LinkPreviewOptions
from telegram import error as errors
from telegram.request import HTTPXRequest

from router.channels.channel import Accepted, Channel, ChannelKind, Outgoing, SendError, WithSpare
from router.files.fields import BaseUrl, Secret
from router.words import shorten

_LIMIT = 4096
_CAPTION = 500  # half of what Telegram takes, since it may count an emoji twice
PHOTO, VOICE_NOTE = "telegram-photo.jpg", "voice-note.ogg"
_NO_PREVIEW = LinkPreviewOptions(is_disabled=True)


def _excess(subject: str, text: str) -> int:
    """Returns how far a message is over the limit. Telegram's unit is disputed, and UTF-16 is safe either way."""
    return len(f"{subject}\n{text}".encode("utf-16-le")) // 2 - _LIMIT


def as_html(subject: str, text: str) -> str:
    """Returns the message cut first and marked up after, or a cut could split a tag and lose the message."""
    room = _LIMIT - len(subject) - 1
    while (excess := _excess(subject, text)) > 0:
        room = min(room, len(text) - (excess + 1) // 2)
        text = shorten(text, room)
    heading = f"<b>{html.escape(subject, quote=False)}</b>\n" if subject else ""
    return (heading + html.escape(text, quote=False)).strip()


def keyboard(buttons: list[list[tuple[str, str]]]) -> InlineKeyboardMarkup | None:
    """Returns the markup for rows of buttons, each a label and its data."""
    if not buttons:
        return None
    rows = []
    for row in buttons:
        rows.append([InlineKeyboardButton(label, callback_data=data) for label, data in row])
    return InlineKeyboardMarkup(rows)


@contextmanager
def translated() -> Iterator[None]:
    """Turns the library's errors into SendError."""
    try:
        yield
    except errors.RetryAfter as error:
        wait = error.retry_after
        seconds = wait.total_seconds() if isinstance(wait, timedelta) else wait
        raise SendError("telegram: too many messages", only_recipient=True, wait=seconds) from None
    except (errors.BadRequest, errors.Forbidden) as error:  # before NetworkError, of which BadRequest is a kind
        raise SendError(f"telegram: {error.message}", permanent=True) from None
    except errors.InvalidToken:  # whose own text holds the token
        raise SendError("telegram: the token or the url is wrong", misconfigured=True) from None
    except errors.TelegramError as error:
        raise SendError(f"telegram: {error.message}") from None


class Telegram(WithSpare):
    url: BaseUrl = "https://api.telegram.org"
    token: Secret = Field(min_length=1)


class TelegramChannel(Channel):
    provider = "telegram"
    per_second = 25

    def __init__(self, settings: Telegram) -> None:
        seconds = settings.deadline.total_seconds()
        self._sending = HTTPXRequest(
            connection_pool_size=settings.connections + 2, read_timeout=seconds, connect_timeout=seconds
        )
        self._polling = HTTPXRequest(connection_pool_size=1, read_timeout=seconds, connect_timeout=seconds)
        # Never initialised, since that calls Telegram, and Telegram being down must not stop the rest starting.
        self.bot = Bot(
            settings.token,
            f"{settings.url}/bot",
            f"{settings.url}/file/bot",
            request=self._sending,
            get_updates_request=self._polling,
        )
        bot_id = settings.token.partition(":")[0]  # which outlasts a change of token
        self._bot_mark = sha256(bot_id.encode()).hexdigest()[:8]
        self._moved: dict[str, str] = {}  # the new id of each chat that has been given one

    def rest(self, address: str) -> float:
        is_group = address.startswith(("-", "@"))
        return 3.05 if is_group else 1.05  # 20 a minute in a group, and one a second otherwise

    async def send(self, message: Outgoing) -> Accepted:
        with translated():
            try:
                reference = await self._send(message, self._moved.get(message.address, message.address))
            except errors.ChatMigrated as error:
                self._moved[message.address] = str(error.new_chat_id)
                reference = await self._send(message, str(error.new_chat_id))
        moved = self._moved.get(message.address)
        remark = f"The Telegram chat of {message.contact} has moved. Change its id to {moved}." if moved else ""
        return Accepted(self.provider, reference, remark=remark)

    async def _send(self, message: Outgoing, chat: str) -> str | None:
        if message.kind == "map":
            photo = await self.bot.send_photo(chat, message.picture, message.subject, disable_notification=True)
            return str(photo.message_id)
        if message.attachments:
            return await self._send_file(message, chat)
        earlier = self._editable(message, chat)
        if earlier and await self._edit(message, chat, int(earlier)):
            number = earlier
        else:
            number = await self._send_text(message, chat)
        return f"{number}@{self._place(chat)}" if message.kind == "card" else number

    def _place(self, chat: str) -> str:
        """Returns what a card's number is stored with, since each bot numbers the messages of each chat afresh."""
        return f"{self._bot_mark}/{chat}"

    def _editable(self, message: Outgoing, chat: str) -> str | None:
        """Returns the number of the message to replace, but only if this bot sent it to this chat."""
        number, _, place = (message.edits or "").partition("@")
        if place:
            return number if place == self._place(chat) else None
        # Earlier releases stored the number alone.
        is_own = message.edits_from in ("", self.provider)
        return number if is_own and chat == message.address else None

    async def _edit(self, message: Outgoing, chat: str, earlier: int) -> bool:
        """Returns whether the earlier message now says this. If not, it has been deleted, and a new one is needed."""
        try:
            await self.bot.edit_message_text(
                as_html(message.subject, message.text),
                chat,
                earlier,
                parse_mode="HTML",
                reply_markup=keyboard(message.buttons),
                link_preview_options=_NO_PREVIEW,
            )
        except errors.BadRequest as error:
            return "not modified" in error.message.lower()
        return True

    async def _send_text(self, message: Outgoing, chat: str) -> str:
        sent = await self.bot.send_message(
            chat,
            as_html(message.subject, message.text),
            parse_mode="HTML",
            reply_markup=keyboard(message.buttons),
            link_preview_options=_NO_PREVIEW,
            disable_notification=message.quiet,
        )
        if message.kind == "card":
            with suppress(errors.TelegramError):  # in a group it may not be allowed to, and the card is sent even so
                await self.bot.pin_chat_message(chat, sent.message_id, disable_notification=True)
        return str(sent.message_id)

    async def _send_file(self, message: Outgoing, chat: str) -> str:
        """What came as a photo or a voice note goes as one, so that it can be seen or played where it is."""
        name, _, content = message.attachments[0]
        caption = shorten(f"{message.subject}\n{message.text}", _CAPTION)
        if name == PHOTO:
            sent = await self.bot.send_photo(chat, content, caption)
        elif name == VOICE_NOTE:
            sent = await self.bot.send_voice(chat, content, caption=caption, filename=name)
        else:
            sent = await self.bot.send_document(chat, content, caption, filename=name)
        return str(sent.message_id)

    async def check(self) -> str:
        with translated():
            me = await self.bot.get_me()
        return f"the token is that of @{me.username}"

    async def close(self) -> None:
        await self._sending.shutdown()
        await self._polling.shutdown()


KINDS = [ChannelKind("telegram", Telegram, lambda settings, own: TelegramChannel(settings))]
