"""Fetching the files that people have sent to the bot. It runs apart, so that no download holds up anybody's words."""

import asyncio
import time

from telegram import Bot

from router.channels.channel import SendError
from router.channels.chat.telegram import TelegramChannel, translated
from router.listening import files
from router.office import Office
from router.store import duty_log

_SECONDS_FOR_ONE, _GIVE_UP_AFTER_SECONDS = 60, 600


class Downloads:
    def __init__(self, office: Office, channel: TelegramChannel) -> None:
        self._office, self._bot, self._provider = office, channel.bot, channel.provider
        self._failing_since: dict[int, float] = {}
        self._wanted = asyncio.Event()
        self._wanted.set()  # some may have been left by the last process

    def wake(self) -> None:
        self._wanted.set()

    def _waiting(self) -> list[tuple[int, str]]:
        with self._office.database.read() as session:
            return [(each.id, each.reference) for each in duty_log.attachments_to_fetch(session, self._provider)]

    async def fetch_waiting(self) -> None:
        await self._wanted.wait()
        waiting = await self._office.aside(self._waiting)
        if not waiting:
            self._wanted.clear()
            if await self._office.aside(self._waiting):  # one came while we were looking
                self._wanted.set()
        for number, reference in waiting:
            await self._fetch(number, reference)

    async def _fetch(self, number: int, reference: str) -> None:
        try:
            content = await _download(self._bot, reference)
        except SendError as error:
            since = self._failing_since.setdefault(number, time.monotonic())
            if error.permanent or error.misconfigured or time.monotonic() - since > _GIVE_UP_AFTER_SECONDS:
                await self._office.at_desk(files.give_up, number, f"it could not be fetched ({error})")
                del self._failing_since[number]
        else:
            await self._office.at_desk(files.fetched, number, content)
            self._failing_since.pop(number, None)


async def _download(bot: Bot, reference: str) -> bytes:
    try:
        async with asyncio.timeout(_SECONDS_FOR_ONE):
            with translated():
                file = await bot.get_file(reference)
                # The library would read a path on this machine, if that is what it was given.
                if not (file.file_path or "").startswith(bot.base_file_url):
                    raise SendError("telegram: it gave no address for the file", permanent=True)
                return bytes(await file.download_as_bytearray())
    except TimeoutError:
        raise SendError("telegram: the file took too long") from None
    except (AttributeError, KeyError, TypeError):
        raise SendError("telegram: its answer was not a file", permanent=True) from None
