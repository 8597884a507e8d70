"""`router contacts`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_office, open_site
from router.errors import Refused

contacts = typer.Typer(help="Import or export the contacts, as CSV or xlsx.", no_args_is_help=True)
app.add_typer(contacts, name="contacts")


@contacts.command("import")
def import_contacts(
    file: Path,
    site: SiteOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would change, and change nothing.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first. It asks only in a terminal.")] = False,
) -> None:
    """Replace the contacts with those in a file, after saying what that changes."""
    from router import limits
    from router.editing import importing, saving
    from router.files import table
    from router.files.text import read_bytes
    from router.people.contacts import FILE, as_rows

    office = open_office(site, latest_files=True)
    text = table.as_text(read_bytes(file, limits.UPLOAD_BYTES), str(file))
    with office.window() as desk:
        found = importing.read(desk.book, text, str(file))
        base = saving.base_of(desk, FILE)
        for line in importing.account_of(desk, found, found.contacts):
            print(line)
    must_ask = not dry_run and not yes and sys.stdin.isatty() and sys.stdout.isatty()
    declined = must_ask and not typer.confirm("Replace the contacts?")
    if dry_run or declined:
        print("Nothing was changed.")
        return
    with office.desk() as desk:
        saving.save(desk, office.site, FILE, table.to_csv(as_rows(found.contacts)), base, "the command line")
    print(f"Imported {len(found.contacts)} contacts.")


@contacts.command("export")
def export_contacts(
    file: Annotated[Path | None, typer.Argument(help="By default, CSV is printed.")] = None, site: SiteOption = None
) -> None:
    """Write the contacts as the router understands them."""
    from router.files import table
    from router.people.contacts import as_rows

    book = open_site(site, optional=True).rulebook()
    rows = as_rows(book.contacts.values())
    if not file:
        print(table.to_csv(rows), end="")
        return
    try:
        if file.suffix == ".xlsx":
            file.write_bytes(table.to_workbook(rows))
        else:
            file.write_bytes(table.to_csv(rows).encode("utf-8-sig"))
    except OSError as error:
        raise Refused(f"{file}: {error.strerror}") from None
