"""All the stand-ins together, and a site that points at them."""

import shutil
import socket
from pathlib import Path
from typing import Any, Self

import tomlkit

from router.exercise import providers
from router.exercise.feeds import Feeds
from router.exercise.providers import MailServer, Received, Telegram, Twilio
from router.files.packaged import SAMPLE_SITE


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class World:
    def __init__(self) -> None:
        self.received: list[Received] = []
        self.feeds = Feeds()
        self.mail = MailServer(self.received.append)
        self.twilio = Twilio(self.received.append)
        self.telegram = Telegram(self.received.append)
        self._servers = (self.feeds, self.mail, self.twilio.server, self.telegram.server)

    async def __aenter__(self) -> Self:
        for server in self._servers:
            await server.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        for server in self._servers:
            await server.stop()

    def settings(self, every: str = "300ms") -> dict[str, Any]:
        """Returns a router.toml, as data, in which every source and channel is a stand-in."""
        twilio = {
            "url": self.twilio.server.url,
            "account": providers.ACCOUNT,
            "token": providers.TOKEN,
            "replies_every": every,
        }
        return {
            "all_well_at": False,
            "web": {"listen": f"127.0.0.1:{free_port()}"},
            "sources": {
                "metservice": {"url": f"{self.feeds.url}/cap/atom", "every": every},
                "geonet": {"url": self.feeds.url, "every": every},
                "ptwc": {"url": f"{self.feeds.url}/events/xml/PHEBAtom.xml", "every": every},
            },
            "channels": {
                "email": {"host": "127.0.0.1", "port": self.mail.port, "security": "none", "from": "duty@example.org"},
                "sms": twilio | {"from": providers.SHORT_CODE},
                "voice": twilio | {"from": "+12025550199"},
                "telegram": {"url": self.telegram.server.url, "token": providers.BOT_TOKEN},
            },
        }


def write_site(folder: Path, settings: dict[str, Any]) -> Path:
    """Writes a site with these settings, and with the sample contacts unless the folder has its own."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "router.toml").write_text(tomlkit.dumps(settings), "utf-8")
    if not (folder / "contacts.csv").exists():
        shutil.copyfile(SAMPLE_SITE / "contacts.csv", folder / "contacts.csv")
    return folder
