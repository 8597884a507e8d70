"""Contact lists and rosters as people save them."""

import io
from datetime import datetime

import pytest
from openpyxl import Workbook

from router.editing import importing, saving
from router.errors import BadFile
from router.exercise.documents import cap
from router.files import table
from router.people.contacts import read_contacts
from router.people.roster import read_roster
from router.rules.conditions import cell_fact
from tests.rig.servers import router
from tests.rig.town import FEW, START


def read(book, text):
    return [each.cells() for each in read_contacts(text, book.atlas, "NZ")]


JO = {"id": "jo", "name": "Jo", "role": "police", "group": "gisborne", "email": "j@example.org", "sms": "+64215550123"}


@pytest.mark.parametrize(
    "text",
    [
        "id,name,role,group,Work E-mail,Cell Phone No.\njo,Jo,police,Gisborne,j@example.org,021 555 0123",
        "Full name,Role,CDEM Region,Email,Mobile Number\nJo,Police,Tair?whiti,j@example.org,215550123",
        "First Name,Last Name,Position,Region,Email,Mobile\nJo,,Police,Gisborne,j@example.org,021 555 0123",
        "name,id,role,group,email,sms\n# a note\nJo,jo,police,gisborne,j@example.org,+64215550123",
    ],
)
def test_headings_as_people_write_them(book, text):
    assert read(book, text) == [JO]


def test_what_only_looks_wrong(book):
    (row,) = read(book, 'name,id,role,group,post\n#REF!,jo,fire,National,"1, High St, Level 2, Suite 3,\nGore, 9710"')
    assert (row["id"], row["group"], row["post"][-4:]) == ("jo", "", "9710")
    workbook, saved = Workbook(), io.BytesIO()
    workbook.active.append(["Read me first"])
    sheet = workbook.create_sheet()
    sheet.append(list(JO))
    sheet.append(list(JO.values()))
    workbook.save(saved)
    assert read(book, table.as_text(saved.getvalue(), "a.xlsx")) == [JO]


DOUBTFUL = {
    "id,role,group\nal,cdem-group,": "row 2: al is a Group's duty manager with no Group",
    "id,role,Reach me on\nal,fire,021 555 0123": '"reach_me_on" holds addresses',
    "id,role,phone\nal,fire,04 555 0123 (77)": "extension",
    "id,role,phone\nal,fire,04 555 0123 77": "too few digits or too many",
    "id,role,phone\nal,fire,555 0123": "area code",
    "id,role,sms\nal,fire,021 555 01": "too few digits",
    'id,role,email\nal,fire,a@example.org; Desk <b@example.org>': "more than one address",
    "id,role,Mobile No\nal,fire,021 555 0123 or 0124": "not one phone number",
}  # fmt: skip
REFUSED = {
    "id,role\nal,Deputy duty officer": '"duty-backup"',
    "id,role\nal,FENZ": '"fire"',
    'id,role,name\na,fire,"A\nb,fire,B': "never closed",
}


@pytest.mark.parametrize(("text", "complaint"), (DOUBTFUL | REFUSED).items())
def test_what_would_leave_somebody_untold_is_reported(book, text, complaint):
    with pytest.raises(BadFile, match=complaint):
        read(book, text)


def test_a_stored_list_with_a_doubt_still_opens_but_an_edit_may_add_none(new_town):
    town = new_town(contacts=FEW + "al,Al,cdem-group,,,,555 0123,\n")
    assert len(town.office.book.doubts) == 2
    stored = town.office.book.files["contacts.csv"]
    assert town.look(saving.vetted, {"contacts.csv": stored.replace("Backup", "Deputy")})
    with pytest.raises(BadFile, match="bo is a Group's duty manager"):
        town.look(saving.vetted, {"contacts.csv": stored + "bo,Bo,cdem-group,,,,,\n"})


def test_lengths_with_their_units():
    assert [cell_fact(cell, "coast_km") for cell in ("0.4 km", "400 m", "<1", "0,4", "near")] == [
        0.4,
        0.4,
        0.999,
        0.4,
        "near",
    ]
    assert cell_fact("10 ft", "elevation_m") == 3.048


def test_an_import_says_what_it_understood_and_who_gains_or_loses(town, tmp_path):
    town.metservice_lists(cap("1", START))
    town.take()
    text = (
        FEW.replace("sms,", "Mobile Number,")
        .replace("+12025550103", "")
        .replace("city,Christchurch City", "new,Selwyn")
    )

    def account(desk):
        found = importing.read(desk.book, text, "a.csv")
        return importing.account_of(desk, found, found.contacts)

    assert set(town.look(account)) >= {
        'The column "mobile number" is read as sms.',
        "Canterbury loses SMS.",
        "Christchurch City is removed, and loses every message as territorial-authority for Canterbury.",
        "Over the last 90 days, Canterbury would have had 0 more and 1 fewer by SMS.",
    }
    (tmp_path / "a.csv").write_text(text)
    assert "loses SMS" in router("contacts", "import", tmp_path / "a.csv", "--dry-run", "--site", town.folder).stdout
    assert (town.folder / "contacts.csv").read_text() == FEW


def calendar(*events):
    return (
        "BEGIN:VCALENDAR\n"
        + "".join(f"BEGIN:VEVENT\nUID:{n}\n{e}\nEND:VEVENT\n" for n, e in enumerate(events))
        + "END:VCALENDAR"
    )


def event(title, start="20270301T080000", end="20270308T080000", more=""):
    return f"SUMMARY:{title}\nDTSTART:{start}\nDTEND:{end}{more}"


WEEK, TWO_DAYS = event("Duty Officer"), {"start": "20270301T080000", "end": "20270303T080000"}
ROSTERS = {
    **{prefix: (calendar(WEEK, event(f"{prefix} Backup", **TWO_DAYS)), "duty") for prefix in ("Annual leave:", "Canceled:", "Secondary:")},
    "a swap first": (calendar(event("Backup", **TWO_DAYS), WEEK), "backup"),
    "a swap over a daily shift": (calendar(event("Duty Officer", end="20270302T080000", more="\nRRULE:FREQ=DAILY"), event("Backup")), "backup"),
    "pagerduty": (calendar(event("On Call - Backup - National desk")), "backup"),
    "a past leaver": (calendar(event("Gone Away", "20200101T080000", "20200108T080000"), WEEK), "duty"),
    "all day": (calendar("SUMMARY:Backup\nDTSTART;VALUE=DATE:20270302"), "backup"),
    "shorter": ("start,end,contact\n2027-03-01 08:00,2027-03-03 08:00,backup\n2027-03-01 08:00,2027-03-08 08:00,duty", "backup"),
    "typed times": ("From,To,Name\n1/3/2027 8am,8/3/2027 0800,Backup", "backup"),
    "split columns": ("Start date,Start time,End date,End time,Name\n1/3/2027,8:00,8/3/2027,8:00,Backup", "backup"),
    "tbc": ("start,end,contact\n2027-03-01 08:00,2027-03-08 08:00,TBC", None),
}  # fmt: skip


@pytest.mark.parametrize("case", ROSTERS)
def test_who_a_roster_puts_on_duty(town, case):
    (text, wanted), book = ROSTERS[case], town.office.book
    roster = read_roster(
        text, "roster.ics" if "VEVENT" in text else "roster.csv", list(book.contacts.values()), book.site.zone
    )
    assert getattr(roster.at(START), "contact", None) == wanted and roster.strangers(START) == []


def test_a_stray_event_is_named_by_its_title_and_date(town):
    book = town.office.book
    roster = read_roster(
        calendar(WEEK, event("Good Friday", "20270326T000000", "20270327T000000")),
        "roster.ics",
        list(book.contacts.values()),
        book.site.zone,
    )
    (line,) = roster.strangers(datetime.fromisoformat("2027-03-02T00:00Z"))
    assert "Good Friday" in line and "26 Mar" in line


def test_check_says_what_would_stop_a_site_working(tmp_path):
    assert "router init" in router("check", cwd=tmp_path, check=False).stderr
    (tmp_path / "contacts.csv").write_text(FEW)
    settings = '[channels.email]\nhost = "127.0.0.1"\nport = 465\nfrom = "Desk, Otago <d@example.org>"\npassword = "$SMTP_PASSWORD"\n'
    (tmp_path / "router.toml").write_text(settings)
    done = router("check", cwd=tmp_path, check=False)
    assert done.returncode and 'security = "tls"' in done.stderr and "line 5: $NAME" in done.stderr
    assert "no [channels.sms]" in done.stdout and "no [sources.metservice]" in done.stdout
    assert router("--version").stdout.startswith("bulletin-router 0.")
