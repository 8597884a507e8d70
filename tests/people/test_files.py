"""Files as people really save them."""

import io
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from openpyxl import Workbook, load_workbook

from router.errors import BadFile
from router.files import table, toml
from router.files.text import decode
from router.people.contacts import as_rows, phone_number, read_contacts
from router.people.roster import read_roster
from router.settings import load_settings

CLEAN = """id,name,role,group,email,sms,phone,telegram
bay,Café O’Neill,cdem-group,hawkes-bay|gisborne,bay@example.org,+64215550123,+6445550123,-1001234567890
duty,Duty,duty-officer,,duty@example.org,+12025550100,,100
"""


def read(book, data):
    return read_contacts(table.as_text(data, "contacts.csv"), book.atlas, "NZ")


VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "semicolons": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "header case": CLEAN.replace("id,name,role,group,email,sms", " ID ,Name,ROLE,Group,E-mail,Mobile").encode(),
    "blank rows and a title": ("Contacts, March\n\n" + CLEAN.replace("\n", "\n,,,\n\n")).encode(),
    "typed names": CLEAN.replace("hawkes-bay|gisborne", "Hawke's Bay; Tairāwhiti")
    .replace("duty-officer", "Duty Officer")
    .encode(),
    "exponents with every digit": CLEAN.replace("+64215550123", "6.4215550123E+10").encode(),
    "typed numbers": CLEAN.replace("+64215550123", "021 555 0123").replace("+6445550123", "(04) 555-0123").encode(),
    "eaten zeros and pluses": CLEAN.replace("+64215550123", "215550123").replace("+", "").encode(),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_reads_the_same_as_the_clean_file(book, name):
    assert read(book, VARIANTS[name]) == read(book, CLEAN.encode())
    assert read(book, CLEAN.encode())[0].groups == ("hawkes-bay", "gisborne")


def test_a_workbook_whose_numbers_became_numbers(book):
    workbook, out = Workbook(), io.BytesIO()
    for line in ["Our contacts", "", *CLEAN.splitlines()]:
        workbook.active.append([float(cell) if cell[-3:].isdigit() else cell for cell in line.split(",")])
    workbook.save(out)
    assert read(book, out.getvalue()) == read(book, CLEAN.encode())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("+64215550123", "6.42156E+10", 'row 2: sms "6.42156E+10" has lost digits'),
        ("+64215550123", "555", "row 2: sms"),
        ("duty-officer", "duty-oficer", 'row 3: unknown role "duty-oficer". Did you mean "duty-officer"?'),
        ("gisborne", "gisbourne", 'row 2: unknown Group "gisbourne". Did you mean "gisborne"?'),
        ("duty,Duty", "bay,Duty", 'row 3: the id "bay" is used by an earlier row'),
        ("duty@example.org", "a@example.org; b@example.org", "row 3: email"),
        ("Café", "Smith, Café", "row 2: more cells than the header has"),
        ("Café", '"Café', "a quotation mark above is never closed"),
        (",email,", ",emial,", 'unknown column "emial". Did you mean "email"?'),
        ("id,name,role", "who,name,job", "no header row"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(book, old, new, message):
    with pytest.raises(BadFile) as error:
        read(book, CLEAN.replace(old, new).encode())
    assert str(error.value).startswith("contacts.csv") and message in str(error.value)


@pytest.mark.parametrize(
    "typed", ["021 555 0123", "+64 (0)21 555 0123", "64215550123", "215550123", "0064 21 555 0123", "215550123.0"]
)
def test_phone_numbers(typed):
    assert phone_number(typed, "NZ") == "+64215550123"


def test_formulas_stay_text_in_exports_and_come_back_whole(book):
    contacts = read(book, CLEAN.replace("Café", "=HYPERLINK(A1)").encode())
    text, workbook = table.to_csv(as_rows(contacts)), table.to_workbook(as_rows(contacts))
    assert ",'=HYPERLINK" in text
    assert load_workbook(io.BytesIO(workbook)).active["B2"].data_type == "s"
    assert read(book, text.encode()) == read(book, workbook) == contacts


@pytest.mark.parametrize(
    "typed",
    [
        "2027-03-02 08:00",
        "2/03/2027 8:00",
        "02.03.27 8:00 am",
        "2 Mar 2027 08:00:00",
        "2027-03-01T19:00Z",
        "46448.333333",
    ],
)
def test_roster_times(book, typed):
    roster = read_roster(
        f"From;To;Who\n{typed};2027-03-03 08:00;Duty",
        "roster.csv",
        read(book, CLEAN.encode()),
        ZoneInfo("Pacific/Auckland"),
    )
    assert roster.at(datetime(2027, 3, 2, tzinfo=UTC)).start == datetime(2027, 3, 1, 19, tzinfo=UTC)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_rule_files_saved_by_notepad(book, encoding):
    text = book.files["rules/routing.toml"]
    assert toml.parse(decode(text.replace("\n", "\r\n").encode(encoding), ""), "") == toml.parse(text, "")


def test_settings_from_the_environment_and_from_files(tmp_path, monkeypatch):
    (tmp_path / "token").write_text("from-a-file\n")
    (tmp_path / "router.toml").write_text(
        '[channels.sms]\naccount = "${AN_ACCOUNT}"\ntoken = "file:token"\nfrom = 4040\n'
    )
    with pytest.raises(BadFile, match="line 2: the environment variable AN_ACCOUNT is not set"):
        load_settings(tmp_path)
    assert load_settings(tmp_path, secrets=False).channels.sms
    monkeypatch.setenv("AN_ACCOUNT", "AC1")
    sms = load_settings(tmp_path).channels.sms
    assert (sms.account, sms.token, sms.sender) == ("AC1", "from-a-file", "4040")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '\n[sources.metservis]\nurl = "https://example.org"',
            'line 2: unknown source "metservis". Did you mean "metservice"?',
        ),
        ('[sources.geonet]\nurl = "https://example.org"\nevery = 10', 'line 3: "10" is not a length of time'),
        ('[channels.email]\nhost = "x"', 'line 1: "from" is missing'),
        ('[site]\nzone = "Auckland"', "line 2: zone"),
    ],
)
def test_bad_settings(tmp_path, text, message):
    (tmp_path / "router.toml").write_text(text)
    with pytest.raises(BadFile) as error:
        load_settings(tmp_path)
    assert message in str(error.value)


def test_damaged_utf_8_and_month_first_dates_are_refused_not_guessed_at(book):
    with pytest.raises(BadFile, match="Save it as UTF-8"):
        read(book, CLEAN.encode() + b"\xe9")
    with pytest.raises(BadFile, match="row 2: read day first"):
        read_roster(
            "start,end,id\n3/1/2027 8:00,3/8/2027 8:00,duty", "r.csv", read(book, CLEAN.encode()), ZoneInfo("UTC")
        )
