"""A town in which Canterbury has been asked a check, and the duty officer has answered their own call."""

from router.exercise.documents import cap, quake
from router.status import overview
from tests.rig.town import FEW, START, said

RED = "Strong Wind Warning - Red"
AREA = "Christchurch and Canterbury Plains"
CONTACTS = (
    FEW.replace("+13035550103,", "+13035550103,103").replace("+13035550105,", "+13035550105,105")
    + "river,Regional Council,regional-council,canterbury,river@example.org,+12025550107,+13035550107,\n"
)
STRANGER = "+12025550177"


def asked(new_town, check, contacts=CONTACTS, **options):
    town = new_town(contacts=contacts, **options)
    if check == "damage":
        town.geonet_lists(quake("a", START, 7, 4.9))
    else:
        town.metservice_lists(cap("1", START, RED, hours=12, area=AREA))
    town.take()
    town.acknowledges("duty")
    return town


def state_of(town, contact):
    return next(each["state"] for each in town.look(overview.status)["acknowledgements"] if each["contact"] == contact)


def sent_to(rows, contact, channel):
    return [said(row) for row in rows if (row.contact, row.channel) == (contact, channel)]
