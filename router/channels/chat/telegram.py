"""Telegram, through python-telegram-bot."""

import html
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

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


def as_html(subject: str, text: str) -> str:
    """Cut first and marked up after, or a cut could split a tag and lose the message."""
    room = _LIMIT - len(subject) - 1
    # The unit that Telegram counts is disputed; UTF-16 is safe either way.
    while (excess := len(f"{subject}\n{text}".encode("utf-16-le")) // 2 - _LIMIT) > 0:
        room = min(room, len(text) - (excess + 1) // 2)
        text = shorten(text, room)
    heading = f"<b>{html.escape(subject, quote=False)}</b>\n" if subject else ""
    return (heading + html.escape(text, quote=False)).strip()


def keyboard(buttons: list[list[tuple[str, str]]]) -> InlineKeyboardMarkup | None:
    rows = [[InlineKeyboardButton(label, callback_data=data) for label, data in row] for row in buttons]
    return InlineKeyboardMarkup(rows) if rows else None


@contextmanager
def translated() -> Iterator[None]:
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
        self._requests = [
            HTTPXRequest(connection_pool_size=size, read_timeout=seconds, connect_timeout=seconds)
            for size in (settings.connections + 2, 1)
        ]
        # Never initialised, since that calls Telegram, and Telegram being down must not stop the rest starting.
        self.bot = Bot(
            settings.token,
            f"{settings.url}/bot",
            f"{settings.url}/file/bot",
            request=self._requests[0],
            get_updates_request=self._requests[1],
        )
        self._moved: dict[str, str] = {}

    def rest(self, address: str) -> float:
        return 3.05 if address.startswith(("-", "@")) else 1.05  # 20 a minute in a group, and one a second otherwise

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
        text, markup = as_html(message.subject, message.text), keyboard(message.buttons)
        if message.edits:
            try:
                await self.bot.edit_message_text(
                    text,
                    chat,
                    int(message.edits),
                    parse_mode="HTML",
                    reply_markup=markup,
                    link_preview_options=_NO_PREVIEW,
                )
                return message.edits
            except errors.BadRequest as error:  # otherwise the card has been deleted, so send a new one
                if "not modified" in error.message.lower():
                    return message.edits
        sent = await self.bot.send_message(
            chat,
            text,
            parse_mode="HTML",
            reply_markup=markup,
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
            return f"the token is that of @{(await self.bot.get_me()).username}"

    async def close(self) -> None:
        for request in self._requests:
            await request.shutdown()


KINDS = [ChannelKind("telegram", Telegram, lambda settings, own: TelegramChannel(settings))]
