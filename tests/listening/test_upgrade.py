"""What people had said to either release becomes the duty log, and an upgrade in mid-storm wakes nobody."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.rig import mid_storm_replies
from tests.rig.console import Browser
from tests.rig.town import Town, who


@pytest.fixture
def upgraded(release, either_database, tmp_path):
    shutil.copy(mid_storm_replies.__file__, release / "mid_storm_replies.py")
    command = [sys.executable, "mid_storm_replies.py", tmp_path / "site", either_database]
    done = subprocess.run(command, cwd=release, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    town = Town(tmp_path / "site", either_database, contacts=None, start=mid_storm_replies.START.replace(hour=23))
    town.codes = json.loads(done.stdout)
    town.feeds.list_alerts(mid_storm_replies.storm())
    town.feeds.add_quake(mid_storm_replies.shock())
    yield town
    town.close()


def test_reports_and_words_become_entries_and_only_live_pleas_become_needs(upgraded):
    town = upgraded
    town.poll()
    town.wait(minutes=9)
    town.silence()

    needs = [(need["kind"], need["group"], need["text"], need["chased"], need["numbers"]) for need in town.needs()]
    assert needs == [
        ("help", "wellington", "need help, with generators", False, ["+13035550104"]),
        ("help", "canterbury", "significant, bridge out", False, ["+13035550103"]),
    ]
    logged = " ".join(entry["text"] for entry in town.log())
    for words in ("last week's rain", "all crews in", "bridge out", "after all", "people trapped in Cheviot"):
        assert words in logged
    readiness, damage = (town.reports("canterbury")[subject].line for subject in ("readiness", "damage"))
    assert readiness.startswith("Readiness: ready, all crews in")
    assert damage.startswith("Damage: significant, bridge out")
    assert "Later: minor, after all" in damage and "people trapped in Cheviot" in damage
    assert "acknowledged, still open" not in town.says(100, "/needs").text
    assert "with generators" in Browser(town, "duty-officer").open("/needs/1").text

    # The codes already sent still count, and the site's old rules ring the desk too.
    town.texts("wellington", f"ACK {town.codes['wellington']} need help, now the EOC is dark")
    assert who(town.take(), "voice") == {"duty"}
    town.says(100, "/done 1 generators sent")
    assert len(town.needs()) == 2
