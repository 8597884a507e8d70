"""What the commands share."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from router.office import Office
    from router.site import Site

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 110},
)
_SITE_HELP = "The site's folder. By default, this one."
SiteOption = Annotated[Path | None, typer.Option("--site", help=_SITE_HELP, metavar="DIR")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
_global_options: dict[str, Path | None] = {}  # those given before the command


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"bulletin-router {version('bulletin-router')}")
        raise typer.Exit


@app.callback()
def _before(
    site: Annotated[Path | None, typer.Option(envvar="ROUTER_SITE", help=_SITE_HELP, metavar="DIR")] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Relays hazard bulletins to the people who must act on them, and chases until a person answers."""
    _global_options["site"] = site


def site_folder(folder: Path | None) -> Path | None:
    """Returns the folder that --site names, whether it came after the command or before it."""
    return folder or _global_options.get("site")


def open_site(folder: Path | None, *, secrets: bool = False, optional: bool = False) -> "Site":
    from router.site import Site

    return Site.open(site_folder(folder), secrets=secrets, optional=optional)


def open_office(folder: Path | None, *, latest_files: bool = False) -> "Office":
    """Opens the site's database. With `latest_files`, any edits on disk are taken up first."""
    from router.clock import Clock
    from router.editing.saving import FileWatcher
    from router.office import Office

    office = Office(open_site(folder), Clock())
    if latest_files:
        FileWatcher(office).check(at_once=True)
    return office


def print_json(value: object) -> None:
    print(json.dumps(value, ensure_ascii=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in header:
        table.add_column(name, overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))  # as Text, so that [brackets] in a feed are not markup
    console = Console()
    if not console.is_terminal:
        console = Console(width=160)
    console.print(table)
