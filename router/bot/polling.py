"""Fetching what people say to the bot, and answering."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial

from telegram import Update

from router.bot.commands import record_unobeyed, respond
from router.bot.downloads import Downloads
from router.bot.incoming import Incoming, read_update
from router.bot.reply import Reply
from router.channels.channel import SendError
from router.channels.chat.telegram import TelegramChannel, as_html, keyboard, translated
from router.desk import Desk, troubles
from router.errors import Refused
from router.service.running import Service
from router.store.database import DatabaseDown
from router.words import shorten

log = logging.getLogger(__name__)
_LONG_POLL_SECONDS, _REPORT_AFTER_SECONDS = 20, 300
_WANTED = ["message", "edited_message", "callback_query"]


async def run_bot(service: Service) -> None:
    sender = service.senders.get("telegram")
    loops = []
    for channel in sender.channel.providers() if sender else ():
        if isinstance(channel, TelegramChannel):
            downloads = Downloads(service.office, channel)
            loops.append(service.every(0.2, "the bot", _Listener(service, channel, downloads).listen, leader=True))
            loops.append(service.every(1, "downloads", downloads.fetch_waiting, leader=True))
    await asyncio.gather(*loops)


class _Listener:
    def __init__(self, service: Service, channel: TelegramChannel, downloads: Downloads) -> None:
        self._office, self._bot, self._name = service.office, channel.bot, channel.provider
        self._downloads = downloads
        self._username = ""
        self._offset: int | None = None
        self._failing_since: float | None = None
        self._maybe_reported = True
        self._replying: set[asyncio.Task[None]] = set()

    async def listen(self) -> None:
        asked = time.monotonic()
        try:
            with translated():
                updates = await self._bot.get_updates(self._offset, timeout=_LONG_POLL_SECONDS, allowed_updates=_WANTED)
        except SendError as error:
            await self._cannot_hear(error)
            return
        if self._maybe_reported:
            await self._office.at_desk(troubles.mended, f"bot:{self._name}", "Telegram's buttons work again")
        self._failing_since, self._maybe_reported = None, False
        if not updates:  # a proxy that cuts long polls short must not set us spinning
            await asyncio.sleep(asked + 1 - time.monotonic())
        elif not self._username:
            await self._learn_own_name()
        for update in updates:
            if incoming := read_update(update, self._username, self._name):
                await self._handle(update, incoming)
            self._offset = update.update_id + 1  # only now does Telegram forget it

    async def _cannot_hear(self, error: SendError) -> None:
        if not self._failing_since:
            log.warning("cannot hear Telegram (%s); still trying", error)
        self._failing_since = self._failing_since or time.monotonic()
        if time.monotonic() - self._failing_since > _REPORT_AFTER_SECONDS:
            self._maybe_reported = True
            text = f"{error}. Answer by SMS or in the console."
            await self._office.at_desk(troubles.report, f"bot:{self._name}", "Telegram's buttons are not working", text)
        await asyncio.sleep(error.wait or 3)

    async def _learn_own_name(self) -> None:
        with suppress(SendError), translated():
            self._username = (await self._bot.get_me()).username or ""

    async def _handle(self, update: Update, incoming: Incoming) -> None:
        said = (incoming.user, incoming.words, incoming.circumstances)
        key = f"{self._name}:{update.update_id}"  # after a crash Telegram sends an update again

        def act(desk: Desk) -> Reply:
            return respond(desk, *said) if desk.first_time(key) else Reply("")

        def keep_the_words(desk: Desk) -> None:
            if desk.first_time(key):
                record_unobeyed(desk, *said)

        try:
            reply = await self._office.at_desk(act)
        except DatabaseDown:
            raise
        except Refused as error:
            reply = Reply(str(error), brief=len(str(error)) <= 200)
            await self._office.at_desk(keep_the_words)
        except Exception:
            log.exception("the bot failed on a message")
            reply = Reply("That did not work, and nobody has been told. Ring the duty officer, or use the console.")
            with suppress(Exception):  # or one message would block all those behind it
                await self._office.at_desk(keep_the_words)
        if incoming.circumstances.files:
            self._downloads.wake()
        if reply.text:
            task = asyncio.create_task(self._answer(update, incoming, reply))
            self._replying.add(task)
            task.add_done_callback(self._replying.discard)

    async def _answer(self, update: Update, incoming: Incoming, reply: Reply) -> None:
        """To the person, unless it is only a receipt for somebody in a listed chat: others may read a group."""
        bot, press = self._bot, update.callback_query
        if press:
            await _patiently(partial(bot.answer_callback_query, press.id, reply.text if reply.brief else None))
            if reply.brief:
                return
        if reply.picture:
            await _patiently(partial(bot.send_photo, incoming.user, reply.picture, shorten(reply.text, 500)))
            return
        markup = keyboard(reply.buttons)
        if press and reply.in_place and press.message and press.message.chat.id == incoming.user:
            edit = partial(bot.edit_message_text, as_html("", reply.text), incoming.user, press.message.message_id)
            await _patiently(partial(edit, parse_mode="HTML", reply_markup=markup))
            return
        to = incoming.circumstances.chat if reply.in_chat else incoming.user
        *earlier, last = reply.parts()
        for part in earlier:
            if not await _patiently(partial(bot.send_message, to, as_html("", part), parse_mode="HTML")):
                return  # the buttons are for somebody who has read it all
        await _patiently(partial(bot.send_message, to, as_html("", last), parse_mode="HTML", reply_markup=markup))


async def _patiently(call: Callable[[], Awaitable[object]]) -> bool:
    """Returns whether it went."""
    for _ in range(5):
        try:
            with translated():
                await call()
            return True
        except SendError as error:
            if not error.wait:
                log.warning("the bot could not answer: %s", error)
                return False
            await asyncio.sleep(error.wait)
    return False
