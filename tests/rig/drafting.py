"""Drafting, submitting and authorising a national message in one step."""

from router.issuing import authorising
from router.national import drafts, starting
from tests.rig.town import FEW

PEOPLE = FEW.replace("telegram\n", "telegram,icao,coast_km,elevation_m,national_plan\n") + (
    "deputy,Deputy,controller,,deputy@example.org,+12025550107,+13035550107,107\n"
    "radio,Radio,broadcaster,,radio@example.org,,,\n"
    "low,Low,aerodrome,wellington,low@example.org,,,,ZZZA,1,9.9,no\n"
    "high,High,aerodrome,wellington,high@example.org,,,,ZZZB,1,10,no\n"
    "inland,Inland,aerodrome,wellington,inland@example.org,,,,ZZZC,1.1,2,no\n"
    "planned,Planned,aerodrome,wellington,planned@example.org,,,,ZZZD,0,2,yes\n"
)


def submitted(town, kind, person="duty", **options):
    def work(desk):
        authorising.submit(desk, draft := starting.start(desk, kind, person, **options), person)
        return draft

    return town.do(work)


def authorise(town, draft, person="controller"):
    return town.do(lambda desk: authorising.authorise(desk, drafts.get(desk, draft.id), person, drafts.seal(draft)))


def issue(town, kind, **options):
    draft = submitted(town, kind, **options)
    town.take()
    authorise(town, draft)
    return town.look(drafts.get, draft.id)


def now_reads(town, number):
    """The draft as a page opened now would have it."""
    return town.look(drafts.get, number)


def submit(town, page, person="duty"):
    town.do(lambda desk: authorising.submit(desk, drafts.get(desk, page.id), person, drafts.seal(page)))
    return now_reads(town, page.id)


def put_out(town, page):
    """Submits and authorises a draft that is already there. Returns all that its issue sent."""
    page = submit(town, page)
    town.take()
    authorise(town, page)
    return town.take()
