"""`router init`, `check`, `upgrade` and `boundaries`."""

from pathlib import Path
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_site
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
    from router.service import site_checks
    from router.upgrade import editions
    from router.words import counted

    opened = open_site(site, secrets=True, optional=True)
    if not site_checks.has_own_files(opened):
        open_site(site)  # refuses, outside a site
    book = opened.rulebook()
    rules = len(book.routing.rule) + sum(len(region.rules.rule) for region in book.regions.values())
    print(
        f"Read {counted(rules, 'rule')}, {counted(len(book.routing.never), 'prohibition')} "
        f"and {counted(len(book.contacts), 'contact')}."
    )
    print(book.atlas.districts.basis)
    results = list(run_examples(book))
    problems = [f'{file}, example "{name}": {difference}' for file, name, found in results for difference in found]
    print(f"{sum(not found for _, _, found in results)} of {len(results)} examples give what they expect.")
    for line in site_checks.fan_out_times(book, opened.settings):
        print(line)
    for warning in site_checks.warnings(book, opened, Clock().now()):
        print(f"warning: {warning}")
    for behind in editions.behind(opened):
        print(
            f"warning: {behind} is behind the packaged one. `router upgrade` brings it up to date, keeping your edits."
        )
    problems += [*site_checks.errors(book, opened.settings), *site_checks.unexpanded(opened)]
    unready = list(site_checks.unready(opened.settings))
    print(*(f"warning: {line}\n" for line in unready), sep="", end="")
    if connect:
        for name, worked, outcome in asyncio.run(site_checks.try_connections(opened)):
            (print if worked else problems.append)(f"{name}: {outcome}")
    if problems:
        raise Refused("\n".join(problems))
    print("NOT READY FOR DUTY: the files can be read, but see the last warnings." if unready else "OK")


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
        text = official.installable(read_text(file, limits.BOUNDARY_BYTES), str(file), opened.rulebook().atlas)
        try:
            write_text(opened.folder / districts.OFFICIAL, text)
        except OSError as error:
            raise Refused(f"{error.filename}: {error.strerror}") from None
        print(f"Installed as {opened.folder / districts.OFFICIAL}. A running router takes it up within seconds.")
    print(opened.rulebook().atlas.districts.basis)
