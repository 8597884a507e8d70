"""Fetching what people say to the bot, and answering."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

from telegram import Update

from router.bot.commands import Reply, respond
from router.channels.channel import SendError
from router.channels.chat.telegram import TelegramChannel, as_html, keyboard, translated
from router.desk import Desk
from router.errors import Refused
from router.service.running import Service
from router.store.database import DatabaseDown
from router.words import clean, shorten

log = logging.getLogger(__name__)
_LONG_POLL_SECONDS, _REPORT_AFTER_SECONDS = 20, 300


async def run_bot(service: Service) -> None:
    sender = service.senders.get("telegram")
    channels = [c for c in sender.channel.providers() if isinstance(c, TelegramChannel)] if sender else []
    await asyncio.gather(*(service.every(0.2, "the bot", _Listener(service, c).listen, leader=True) for c in channels))


class _Listener:
    def __init__(self, service: Service, channel: TelegramChannel) -> None:
        self._office, self._bot, self._name = service.office, channel.bot, channel.provider
        self._offset: int | None = None
        self._failing_since: float | None = None
        self._maybe_reported = True
        self._replying: set[asyncio.Task[None]] = set()

    async def listen(self) -> None:
        key, asked = f"bot:{self._name}", time.monotonic()
        try:
            with translated():
                wanted = ["message", "callback_query"]
                updates = await self._bot.get_updates(self._offset, timeout=_LONG_POLL_SECONDS, allowed_updates=wanted)
        except SendError as error:
            if not self._failing_since:
                log.warning("cannot hear Telegram (%s); still trying", error)
            self._failing_since = self._failing_since or time.monotonic()
            if time.monotonic() - self._failing_since > _REPORT_AFTER_SECONDS:
                self._maybe_reported, text = True, f"{error}. Answer by SMS or in the console."
                await self._office.at_desk(lambda desk: desk.trouble(key, "Telegram's buttons are not working", text))
            await asyncio.sleep(error.wait or 3)
            return
        if self._maybe_reported:
            await self._office.at_desk(lambda desk: desk.mended(key, "Telegram's buttons work again"))
        self._failing_since, self._maybe_reported = None, False
        if not updates:  # a proxy that cuts long polls short must not set us spinning
            await asyncio.sleep(asked + 1 - time.monotonic())
        for update in updates:
            await self._handle(update)
            self._offset = update.update_id + 1  # only now does Telegram forget it

    async def _handle(self, update: Update) -> None:
        press, user, chat = update.callback_query, update.effective_user, update.effective_chat
        said = clean((press.data if press else update.message.text if update.message else "") or "")
        private = bool(user and chat and chat.id == user.id)
        if not user or not said or not (press or private or said.startswith("/")):
            return

        def act(desk: Desk) -> Reply | None:
            # After a crash Telegram sends an update again, and it must not be acted on twice.
            return respond(desk, user.id, said) if desk.first_time(f"{self._name}:{update.update_id}") else None

        try:
            reply = await self._office.at_desk(act)
        except DatabaseDown:
            raise
        except Refused as error:
            reply = Reply(str(error), brief=True)
        except Exception:
            log.exception("the bot failed on a command")
            reply = Reply("That did not work. Use the console, and tell the operator.")
        if reply:
            task = asyncio.create_task(self._answer(update, user.id, reply))
            self._replying.add(task)
            task.add_done_callback(self._replying.discard)

    async def _answer(self, update: Update, user: int, reply: Reply) -> None:
        """Always to the person, never to a group, where people who are not registered could read it."""
        if press := update.callback_query:
            await _patiently(
                lambda: self._bot.answer_callback_query(press.id, shorten(reply.text, 200) if reply.brief else None)
            )
        if reply.picture:
            await _patiently(lambda: self._bot.send_photo(user, reply.picture, shorten(reply.text, 500)))
        elif not (press and reply.brief):
            text, markup = as_html("", reply.text), keyboard(reply.buttons)
            if press and reply.in_place and press.message and press.message.chat.id == user:
                shown = press.message.message_id
                await _patiently(
                    lambda: self._bot.edit_message_text(text, user, shown, parse_mode="HTML", reply_markup=markup)
                )
                return
            await _patiently(lambda: self._bot.send_message(user, text, parse_mode="HTML", reply_markup=markup))


async def _patiently(call: Callable[[], Awaitable[object]]) -> None:
    for _ in range(5):
        try:
            with translated():
                await call()
            return
        except SendError as error:
            if not error.wait:
                log.warning("the bot could not answer: %s", error)
                return
            await asyncio.sleep(error.wait)
