"""`router backup` and `router restore`."""

from pathlib import Path
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_site
from router.errors import Refused

_WHAT_A_BACKUP_LACKS = (
    "TELL THE DUTY OFFICER: the router knows of no national message issued, and no call for help made, since this copy."
    " Any such message still stands for those who had it. Issue it again before it is updated or cancelled."
)


@app.command()
def backup(
    file: Annotated[Path | None, typer.Argument(help="By default, backups/ in the site.")] = None,
    site: SiteOption = None,
) -> None:
    """Copy the database, which holds the rules and contacts too, to one SQLite file. Safe while running."""
    from router.clock import Clock
    from router.store.database import Database
    from router.store.upkeep import back_up

    opened = open_site(site)
    database = Database(opened.database_url)
    if not database.shared and not Path(database.url.database or "").exists():
        raise Refused(f"{database.url.database}: there is no database to back up")
    database.migrate()
    if not file:
        file = opened.folder / "backups"
        file.mkdir(exist_ok=True)
    target = file
    if file.is_dir():
        target = file / f"router-{Clock().now():%Y%m%dT%H%M%SZ}.db"
    back_up(database, target)
    print(f"Backed up to {target}")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or a stopped site's router.db.")], site: SiteOption = None
) -> None:
    """Fill the site's empty database from a SQLite file. This is also how a site moves to PostgreSQL."""
    from router.store import revisions
    from router.store.database import Database
    from router.store.upkeep import copy_all, opened_copy, skip_ids_given_since

    opened = open_site(site)
    target = Database(opened.database_url)
    with opened_copy(file) as source:
        rows = copy_all(source, target)
    skip_ids_given_since(target)
    print(f"Copied {rows} rows.")
    in_use = opened.paths()
    with target.read() as session:
        for name, text in revisions.files(session).items():
            _restore_file(opened.folder, name, text, in_use.get(name))
    print(_WHAT_A_BACKUP_LACKS)


def _restore_file(folder: Path, name: str, text: str, in_use: Path | None) -> None:
    """Writes a backup's file, unless the site has its own, or uses a packaged one that is the same."""
    from router.files.text import write_text
    from router.site import read_file

    own = folder / name
    if own.exists():
        if read_file(name, own) != text:
            print(f"Kept the site's {name}, which differs from the backup's.")
        return
    if in_use and in_use.exists() and read_file(name, in_use) == text:
        return
    write_text(own, text)
    print(f"Restored {name}.")
