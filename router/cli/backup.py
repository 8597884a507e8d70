"""`router backup` and `router restore`."""

from pathlib import Path
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_site
from router.errors import Refused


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
        (opened.folder / "backups").mkdir(exist_ok=True)
        file = opened.folder / "backups"
    target = file / f"router-{Clock().now():%Y%m%dT%H%M%SZ}.db" if file.is_dir() else file
    back_up(database, target)
    print(f"Backed up to {target}")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or a stopped site's router.db.")], site: SiteOption = None
) -> None:
    """Fill the site's empty database from a SQLite file. This is also how a site moves to PostgreSQL."""
    from router.files.text import write_text
    from router.site import read_file
    from router.store import revisions
    from router.store.database import Database
    from router.store.upkeep import copy_all, opened_copy

    opened = open_site(site)
    target = Database(opened.database_url)
    with opened_copy(file) as source:
        rows = copy_all(source, target)
    print(f"Copied {rows} rows.")
    present = opened.paths()
    with target.read() as session:
        for name, text in revisions.files(session).items():
            if (opened.folder / name).exists():
                if read_file(name, opened.folder / name) != text:
                    print(f"Kept the site's {name}, which differs from the backup's.")
            elif name not in present or not present[name].exists() or read_file(name, present[name]) != text:
                write_text(opened.folder / name, text)
                print(f"Restored {name}.")
