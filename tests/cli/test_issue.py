"""`router issue`, as a person types it."""

import os
import re
from datetime import UTC, datetime, timedelta

from tests.rig.servers import router

PASSWORD = "a long password\n"


def test_a_message_is_returned_mended_issued_and_followed(tmp_path):
    def run(*arguments, **options):
        return router(*arguments, env=os.environ | {"ROUTER_SITE": "site"}, cwd=tmp_path, input=PASSWORD, **options)

    def night(*arguments):
        return run("issue", *arguments, "--as", "night").stdout

    router("init", tmp_path / "site")
    run("user", "add", "night", "--role", "duty-officer", "--contact", "duty-officer")
    run("user", "add", "controller", "--role", "controller")
    tomorrow = (datetime.now(UTC) + timedelta(days=1)).date()
    shown = night("tsunami-threat", "--until", "2099-01-02 03:04", "--arrival", f"TS10={tomorrow} 05:06", "--submit")
    for words in ("Draft 1: submitted", "03:04", "05:06", "== SMS to", "== Email to", "carry whole"):
        assert words in shown
    assert "Too long" in run("issue", 1, "--return", "Too long", "--as", "controller").stdout
    assert night(1, "--withdraw").startswith("Draft 1: withdrawn, actual")
    assert "03:04" not in night(1, "--restore", "--until", "none", "--next-update", "none", "--submit")
    seal = re.search(r"seal (\w+)", night(1, "--take-back", "--refresh", "--submit"))[1]

    authorise = ("issue", 1, "--authorise", seal, "--as", "controller")
    assert run(*authorise, "--text", "Other words.", check=False).returncode == 1
    assert run(*authorise, "--until", "soon", check=False).returncode == 2
    count = re.match(r"Issued to (\d+)", run(*authorise).stdout)[1]
    assert run("issue", 1).stdout.startswith(f"Draft 1: issued, actual, {count} recipients")
    assert "in force" in run("issue").stdout
    assert "Polygons for" in run("issue", 1, "--mobile-alert").stdout
    assert night(1, "--update").startswith("Draft 2: draft")
    assert night(1, "--cancel").startswith("Draft 3: draft")
