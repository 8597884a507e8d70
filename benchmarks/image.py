"""The main job inside the built image, on its own volume. scripts/check_image.sh runs this."""

import asyncio
import os
import signal
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import tomlkit

from router.exercise.documents import cap
from router.exercise.world import World, free_port
from tests.rig.captures import SAMPLES, current
from tests.rig.servers import until

CAPTURE = SAMPLES / "metservice/cap/upgrade-orange-to-red.xml"


def router_inside():
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cmdline").read_bytes().startswith(b"/opt/router/bin/python"):
                return process
    return None


async def main(container):
    inside = ["buildah", "--storage-driver", "vfs", "run", "--env", f"ROUTER_LISTEN=127.0.0.1:{free_port()}", container]
    async with World() as world:
        subprocess.run([*inside, "router", "init", "/site"], check=True, stdout=subprocess.DEVNULL)
        subprocess.run(
            [*inside, "sh", "-c", "cat > /site/router.toml"], check=True, input=tomlkit.dumps(world.settings()).encode()
        )
        real = CAPTURE.exists()
        world.feeds.list_alerts(current(CAPTURE.read_bytes()) if real else cap("1", datetime.now(UTC)))
        running = subprocess.Popen([*inside, "router", "run"])
        try:
            await until(lambda: {"email", "sms", "voice", "telegram"} <= {r.channel for r in world.received}, 60)
            process = router_inside()
            assert "Uid:\t10001" in (process / "status").read_text()
            await asyncio.to_thread(subprocess.run, [*inside, "router", "health"], check=True)
            os.kill(int(process.name), signal.SIGTERM)
            assert await asyncio.to_thread(running.wait, 20) == 0
        finally:
            running.terminate()
        sms = next(r.text for r in world.received if r.channel == "sms")
        print(f"As user 10001 it routed a {'captured' if real else 'constructed'} warning, and stopped cleanly: {sms}")


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
