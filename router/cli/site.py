"""`router init`, `check`, `upgrade` and `boundaries`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from router.cli.app import SiteOption, app, open_site
from router.errors import Refused, unknown

if TYPE_CHECKING:
    from router.rules.rulebook import Rulebook
    from router.site import Site


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    profile: Annotated[str, typer.Option(help="new-zealand, tauranga or tonga.")] = "new-zealand",
) -> None:
    """Make a site: settings, sample contacts, and rules and data to edit."""
    import shutil

    files = _starter_files(profile)
    for name in files:
        if (folder / name).exists():
            raise Refused(f"{folder / name} already exists, so nothing was changed.")
    try:
        (folder / "rules" / "groups").mkdir(parents=True, exist_ok=True)
        for name, path in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / name)
    except OSError as error:
        raise Refused(f"{error.filename}: {error.strerror}") from None
    print(f"Made a site in {folder}. Put your own people in contacts.csv and your channels in router.toml, then:")
    print(f"  router check --site {folder}\n  router run --site {folder}")


def _starter_files(profile: str) -> dict[Path, Path]:
    """Returns the packaged file to copy to each place in a new site. A later layer's file replaces an earlier one's."""
    from router.files.packaged import PACKAGED, PROFILES, SAMPLE_SITE

    profiles = [path.name for path in PROFILES.iterdir() if path.is_dir()]
    if profile not in profiles:
        raise Refused(unknown("profile", profile, profiles))
    layers = [(PACKAGED, "rules/**/*"), (PACKAGED, "data/*"), (SAMPLE_SITE, "**/*"), (PROFILES / profile, "**/*")]
    files = {}
    for root, pattern in layers:
        for path in root.glob(pattern):
            if path.is_file():
                files[path.relative_to(root)] = path
    return files


@app.command()
def check(
    site: SiteOption = None,
    connect: Annotated[
        bool, typer.Option("--connect", help="Also try each feed and provider. Nobody is messaged.")
    ] = False,
) -> None:
    """Check the settings, rules, contacts and roster, and run the rules' examples."""
    from router.service import site_checks

    opened = open_site(site, secrets=True, optional=True)
    if not site_checks.has_own_files(opened):
        open_site(site)  # refuses, outside a site
    book = opened.rulebook()
    _print_what_was_read(book)
    problems = _try_examples(book)
    for line in site_checks.fan_out_times(book, opened.settings):
        print(line)
    _print_warnings(book, opened)
    problems += site_checks.errors(book, opened.settings)
    problems += site_checks.unexpanded(opened)
    unready = list(site_checks.unready(opened.settings))
    for line in unready:
        print(f"warning: {line}")
    if connect:
        problems += _try_connections(opened)
    if problems:
        raise Refused("\n".join(problems))
    if unready:
        print("NOT READY FOR DUTY: the files can be read, but see the last warnings.")
    else:
        print("OK")


def _print_what_was_read(book: "Rulebook") -> None:
    from router.words import counted

    groups_rules = sum(len(region.rules.rule) for region in book.regions.values())
    rules = counted(len(book.routing.rule) + groups_rules, "rule")
    prohibitions = counted(len(book.routing.never), "prohibition")
    contacts = counted(len(book.contacts), "contact")
    print(f"Read {rules}, {prohibitions} and {contacts}.")
    print(book.atlas.districts.basis)


def _try_examples(book: "Rulebook") -> list[str]:
    """Prints how many examples hold, and returns how the others differ."""
    from router.rules.examples import run_examples

    results = list(run_examples(book))
    passed = 0
    problems = []
    for file, name, differences in results:
        if not differences:
            passed += 1
        problems += [f'{file}, example "{name}": {difference}' for difference in differences]
    print(f"{passed} of {len(results)} examples give what they expect.")
    return problems


def _print_warnings(book: "Rulebook", site: "Site") -> None:
    from router.clock import Clock
    from router.service import site_checks
    from router.upgrade import editions

    for warning in site_checks.warnings(book, site, Clock().now()):
        print(f"warning: {warning}")
    for name in editions.behind(site):
        print(f"warning: {name} is behind the packaged one. `router upgrade` brings it up to date, keeping your edits.")


def _try_connections(site: "Site") -> list[str]:
    """Prints those that work, and returns what went wrong with the others."""
    import asyncio

    from router.service import site_checks

    problems = []
    for name, worked, outcome in asyncio.run(site_checks.try_connections(site)):
        if worked:
            print(f"{name}: {outcome}")
        else:
            problems.append(f"{name}: {outcome}")
    return problems


@app.command()
def upgrade(
    site: SiteOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would change, and change nothing.")] = False,
) -> None:
    """Bring the site's copies of the packaged rules and data up to date, keeping the site's own edits."""
    from router.clock import Clock
    from router.upgrade import editions

    opened = open_site(site)
    upgrades = editions.plan(opened)
    for each in upgrades:
        print(f"{each.name}:", *each.notes, sep="\n  ")
    failing = editions.try_out(opened, upgrades)
    if not upgrades:
        print("The site's rules and data are up to date.")
    elif dry_run:
        print("Nothing was changed.")
    else:
        for kept in editions.apply(opened, upgrades, Clock().now()):
            print(f"The old file is kept as {kept}.")
        print("Upgraded. A running router takes it up within seconds.")
    for line in failing:
        print(f"warning: {line}")


@app.command()
def boundaries(
    file: Annotated[Path | None, typer.Argument(help="GeoJSON, in WGS 84. Without one, says which are in use.")] = None,
    site: SiteOption = None,
) -> None:
    """Install Stats NZ's territorial authorities, and build the Groups from them."""
    from router import limits
    from router.files.text import read_text, write_text
    from router.geography import districts, official

    opened = open_site(site, optional=True)
    if file:
        if not (opened.folder / "contacts.csv").exists():
            open_site(site)  # refuses, outside a site
        geojson = read_text(file, limits.BOUNDARY_BYTES)
        text = official.installable(geojson, str(file), opened.rulebook().atlas)
        try:
            write_text(opened.folder / districts.OFFICIAL, text)
        except OSError as error:
            raise Refused(f"{error.filename}: {error.strerror}") from None
        print(f"Installed as {opened.folder / districts.OFFICIAL}. A running router takes it up within seconds.")
    print(opened.rulebook().atlas.districts.basis)
