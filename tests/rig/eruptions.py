"""Volcanic bulletins, levels and ash advisories."""

from router.exercise.documents import activity_bulletin
from tests.rig.town import FEEDS


def level(town, volcano, number):
    town.feeds.levels[volcano] = number
    town.poll("levels")


def bulletin(town, title, number, at=None):
    town.feeds.news.append(activity_bulletin(title, number, at or town.now, f"{FEEDS}/vabs/{len(town.feeds.news)}"))
    town.poll("bulletins")


ASH = """VA ADVISORY
DTG: {at:%Y%m%d/%H%M}Z
VAAC: WELLINGTON
VOLCANO: {name} 241040
PSN: {position}
AREA: CONSTRUCTED
ADVISORY NR: 2027/{at:%M}
OBS VA CLD: VA NOT IDENTIFIABLE FM SATELLITE DATA WIND FL010/020 VRB00KT
FCST VA CLD +6 HR: {cloud}
NXT ADVISORY: NO LATER THAN 20270302/0300Z="""
