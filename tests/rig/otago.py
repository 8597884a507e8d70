"""Otago's councils, and warnings over their districts."""

from router.exercise.documents import cap
from tests.rig.town import START

PEOPLE = """id,name,role,group,district,email,sms,phone
duty,Duty Officer,duty-officer,,,duty@example.org,+12025550100,+13035550100
otago,Otago,cdem-group,otago,,otago@example.org,+12025550103,+13035550103
dcc,Dunedin,territorial-authority,,Dunedin City Council,dcc@example.org,+12025550104,+13035550104
qldc,Queenstown,territorial-authority,otago,queenstown-lakes,qldc@example.org,+12025550105,+13035550105
"""


def box(south, west, north, east):
    return f"{south},{west} {north},{west} {north},{east} {south},{east} {south},{west}"


DUNEDIN, LAKES = box(-45.9, 170.1, -45.6, 170.6), box(-45.1, 168.4, -44.6, 168.9)


def warning(name, headline, *polygons, at=START, **more):
    return cap(name, at, headline, area=more.pop("area", "Somewhere"), polygons=list(polygons), **more)
