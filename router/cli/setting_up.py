"""Commands for setting a site up: init, check, contacts, user."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_office, open_site, print_table
from router.errors import Refused, unknown


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    profile: Annotated[str, typer.Option(help="new-zealand, tauranga or tonga.")] = "new-zealand",
) -> None:
    """Make a site: settings, sample contacts, and rules and data to edit."""
    import shutil

    from router.files.packaged import PACKAGED, PROFILES, SAMPLE_SITE

    profiles = [path.name for path in PROFILES.iterdir() if path.is_dir()]
    if profile not in profiles:
        raise Refused(unknown("profile", profile, profiles))
    layers = [(PACKAGED, "rules/**/*"), (PACKAGED, "data/*"), (SAMPLE_SITE, "**/*"), (PROFILES / profile, "**/*")]
    files = {path.relative_to(root): path for root, pattern in layers for path in root.glob(pattern) if path.is_file()}
    if present := [name for name in files if (folder / name).exists()]:
        raise Refused(f"{folder / present[0]} already exists, so nothing was changed.")
    try:
        (folder / "rules" / "groups").mkdir(parents=True, exist_ok=True)
        for name, path in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / name)
    except OSError as error:
        raise Refused(f"{error.filename}: {error.strerror}") from None
    print(f"Made a site in {folder}. Put your own people in contacts.csv and your channels in router.toml, then:")
    print(f"  router check --site {folder}\n  router run --site {folder}")


@app.command()
def check(
    site: SiteOption = None,
    connect: Annotated[
        bool, typer.Option("--connect", help="Also try each feed and provider. Nobody is messaged.")
    ] = False,
) -> None:
    """Check the settings, rules, contacts and roster, and run the rules' examples."""
    import asyncio

    from router.clock import Clock
    from router.rules.examples import run_examples
    from router.service import inspection
    from router.words import counted

    opened = open_site(site, secrets=True, optional=True)
    book = opened.rulebook()
    rules = len(book.routing.rule) + sum(len(region.rules.rule) for region in book.regions.values())
    print(
        f"Read {counted(rules, 'rule')}, {counted(len(book.routing.never), 'prohibition')} "
        f"and {counted(len(book.contacts), 'contact')}."
    )
    results = list(run_examples(book))
    problems = [f'{file}, example "{name}": {difference}' for file, name, found in results for difference in found]
    print(f"{sum(not found for _, _, found in results)} of {len(results)} examples give what they expect.")
    for line in inspection.fan_out_times(book, opened.settings):
        print(line)
    for warning in inspection.warnings(book, opened, Clock().now()):
        print(f"warning: {warning}")
    problems += inspection.errors(book, opened.settings)
    if connect:
        for name, worked, outcome in asyncio.run(inspection.try_connections(opened)):
            (print if worked else problems.append)(f"{name}: {outcome}")
    if problems:
        raise Refused("\n".join(problems))
    print("OK")


contacts = typer.Typer(help="Import or export the contacts, as CSV or xlsx.", no_args_is_help=True)
app.add_typer(contacts, name="contacts")


@contacts.command("import")
def import_contacts(file: Path, site: SiteOption = None) -> None:
    """Replace the contacts with those in a file."""
    from router import limits
    from router.files import table
    from router.files.text import read_bytes
    from router.people.contacts import FILE, as_rows, read_contacts
    from router.pipeline import editing

    office = open_office(site, latest_files=True)
    text = table.as_text(read_bytes(file, limits.UPLOAD_BYTES), str(file))
    people = read_contacts(text, office.book.atlas, office.settings.site.country, str(file))
    with office.desk() as desk:
        editing.save(
            desk, office.site, FILE, table.to_csv(as_rows(people)), editing.base_of(desk, FILE), "the command line"
        )
    print(f"Imported {len(people)} contacts.")


@contacts.command("export")
def export_contacts(
    file: Annotated[Path | None, typer.Argument(help="By default, CSV is printed.")] = None, site: SiteOption = None
) -> None:
    """Write the contacts as the router understands them."""
    from router.files import table
    from router.people.contacts import as_rows

    rows = as_rows(open_site(site, optional=True).rulebook().contacts.values())
    if not file:
        print(table.to_csv(rows), end="")
        return
    try:
        file.write_bytes(table.to_workbook(rows) if file.suffix == ".xlsx" else table.to_csv(rows).encode("utf-8-sig"))
    except OSError as error:
        raise Refused(f"{file}: {error.strerror}") from None


user = typer.Typer(help="Accounts for the console, and tokens for the API.", no_args_is_help=True)
app.add_typer(user, name="user")


def read_password(prompt: str, *, new: bool = False) -> str:
    if sys.stdin.isatty():
        return str(typer.prompt(prompt, hide_input=True, confirmation_prompt=new, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@user.command("add")
def add_user(
    name: str,
    role: Annotated[str, typer.Option(help="viewer, group-editor, duty-officer, controller or admin.")],
    group: Annotated[str, typer.Option(help="A Group editor's Group.")] = "",
    contact: Annotated[str, typer.Option(help="The person's id in contacts.csv. Needed to draft or authorise.")] = "",
    site: SiteOption = None,
) -> None:
    """Create an account. The password is asked for, or read from standard input."""
    from router.duty import accounts

    office = open_office(site, latest_files=True)
    with office.window() as desk:
        account = accounts.new_account(desk, name, role, group, contact)
    account.password = accounts.hashed(read_password("Password", new=True))
    with office.desk() as desk:
        accounts.add(desk, account)
    print(f"Created {account.name} ({role}).")


@user.command("password")
def set_password(name: str, site: SiteOption = None) -> None:
    """Change a password, and end that account's sessions and tokens."""
    from router.duty import accounts

    password = accounts.hashed(read_password("New password", new=True))
    with open_office(site).desk() as desk:
        accounts.revoke(desk, name).password = password
    print("Changed.")


@user.command("token")
def make_token(name: str, site: SiteOption = None) -> None:
    """Print a new API token with that account's role. It is shown only this once."""
    from router.duty import accounts

    with open_office(site).desk() as desk:
        token = accounts.grant(desk, name, "token")
    print(token)


@user.command("remove")
def remove_user(name: str, site: SiteOption = None) -> None:
    """Remove an account, with its sessions and tokens."""
    from router.duty import accounts

    with open_office(site).desk() as desk:
        desk.session.delete(accounts.revoke(desk, name))
    print("Removed.")


@user.command("list")
def list_users(site: SiteOption = None) -> None:
    """List the accounts."""
    from router.duty import accounts

    with open_office(site).window() as desk:
        print_table(
            ("Name", "Role", "Group", "Contact"),
            ((a.name, a.role, a.group, a.contact) for a in accounts.everyone(desk)),
        )
