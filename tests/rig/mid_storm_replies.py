"""Run by a released router, with its own test rig: leaves a site in mid-storm, in which people have answered."""

import json
import sys
from pathlib import Path

from router.exercise.documents import CANTERBURY, WELLINGTON, cap, quake
from tests.rig.town import START, Town

RED = "Strong Wind Warning - Red"


def storm():
    return cap("1", START, RED, polygons=[CANTERBURY, WELLINGTON], hours=48)


def shock():
    return quake("a", START, 7, 4.9)


def text(town, contact, words):
    town.take()
    town.texts(contact, words.format(town.code(contact)))
    town.take()


if __name__ == "__main__":
    town = Town(Path(sys.argv[1]), sys.argv[2], files={"rules/routing.toml": Path("rules/routing.toml").read_text()})
    town.poll()
    town.metservice_lists(cap("0", START, "Heavy Rain Warning - Red", hours=1))
    text(town, "duty", "ACK {}")
    text(town, "canterbury", "ACK {} need help with last week's rain")
    town.wait(hours=2)
    town.take()
    for _ in range(2):  # the first Red is seen to have ended
        town.metservice_lists()
        town.take()
    town.metservice_lists(storm())
    codes = {"wellington": town.code("wellington")}
    text(town, "duty", "ACK {}")
    text(town, "wellington", "ACK {} need help with generators")
    text(town, "canterbury", "ACK {} ready all crews in")
    town.geonet_lists(shock())
    text(town, "duty", "ACK {}")
    text(town, "canterbury", "ACK {} significant bridge out")
    text(town, "canterbury", "ACK {} minor after all")
    text(town, "canterbury", "ACK {} people trapped in Cheviot")
    print(json.dumps(codes))
    town.close()
