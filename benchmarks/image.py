"""The main job inside the built image, mounted as compose.yaml mounts it. scripts/check_image.sh runs this."""

import asyncio
import json
import signal
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import tomlkit

from router.exercise.documents import cap
from router.exercise.world import World, free_port
from tests.rig.captures import SAMPLES, current
from tests.rig.servers import until

CAPTURE = SAMPLES / "metservice/cap/upgrade-orange-to-red.xml"


def mount_read_only(root):
    def mount(*arguments):
        subprocess.run(["mount", *arguments], check=True)

    mount("--bind", root, root)
    mount("-o", "remount,bind,ro", root)
    mount("--rbind", "/dev", root / "dev")
    mount("-t", "proc", "proc", root / "proc")
    mount("-t", "tmpfs", "tmpfs", root / "tmp")
    volume = (root / "site").stat()
    mount("-t", "tmpfs", "-o", f"uid={volume.st_uid},gid={volume.st_gid},mode=755", "tmpfs", root / "site")


async def main(root, image):
    mount_read_only(root)
    user = image["User"]
    inside = [
        "chroot",
        f"--userspec={user}:{user}",
        root,
        "env",
        "--ignore-environment",
        f"--chdir={image['WorkingDir']}",
    ]
    inside += [*image["Env"], f"ROUTER_LISTEN=127.0.0.1:{free_port()}"]
    refused = subprocess.run([*inside, "touch", "/var/tmp/x"], capture_output=True, text=True)
    assert "Read-only file system" in refused.stderr
    async with World() as world:
        subprocess.run([*inside, *image["Entrypoint"], "init", "/site"], check=True, stdout=subprocess.DEVNULL)
        (root / "site/router.toml").write_text(tomlkit.dumps(world.settings()))
        real = CAPTURE.exists()
        world.feeds.list_alerts(current(CAPTURE.read_bytes()) if real else cap("1", datetime.now(UTC)))
        running = subprocess.Popen([*inside, *image["Entrypoint"], *image["Cmd"]])
        try:
            await until(lambda: {"email", "sms", "voice", "telegram"} <= {r.channel for r in world.received}, 60)
            assert "Uid:\t10001" in Path(f"/proc/{running.pid}/status").read_text()
            for command in (image["Healthcheck"]["Test"][1:], ["router", "backup"]):
                await asyncio.to_thread(subprocess.run, [*inside, *command], check=True)
            running.send_signal(signal.SIGTERM)
            assert await asyncio.to_thread(running.wait, 20) == 0
        finally:
            running.terminate()
        sms = next(r.text for r in world.received if r.channel == "sms")
        print(
            f"As user 10001, on a read-only root, it routed a {'captured' if real else 'constructed'} warning, and stopped cleanly: {sms}"
        )


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1]), json.load(sys.stdin)["Docker"]["config"]))
