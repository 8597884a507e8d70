"""PTWC's messages, and choosing a draft's zones."""

from router.exercise.documents import ptwc
from router.national import zoning
from tests.rig.town import START

OFF_EAST_CAPE = (179.0, -38.5)


def zones(town, land="", marine=""):
    return town.look(zoning.zones_named, land, marine)


def ptwc_says(town, number, *given, **how):
    town.feeds.add_tsunami(ptwc(number, town.now, START, *given, **how), number)
    town.poll("ptwc")
