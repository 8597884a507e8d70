"""`router preview`."""

from pathlib import Path
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_office, print_table
from router.errors import Refused


@app.command()
def preview(
    file: Annotated[Path, typer.Argument(help="Proposed rules, named routing.toml or <group>.toml.")],
    site: SiteOption = None,
) -> None:
    """Show what a changed rule file would have done over the last 90 days. Nothing is saved."""
    from router.editing import preview as previewing
    from router.editing import saving
    from router.files.text import read_text
    from router.rules.rulebook import ROUTING, group_file

    with open_office(site).window() as desk:
        try:
            path = ROUTING if file.name == "routing.toml" else group_file(desk.book.atlas.group(file.stem))
        except ValueError as error:
            raise Refused(f"{file}: name it routing.toml or for its Group; {error}") from None
        proposed = saving.proposed(desk, {path: read_text(file)})
        result = previewing.preview(desk, proposed)
    print(result.summary)
    rows = []
    for difference in result.differences:
        counts = (len(difference.gained), len(difference.lost), len(difference.delayed))
        bulletins = difference.gained + difference.lost + difference.delayed + difference.sooner
        rows.append((difference.contact, difference.channel, *counts, bulletins[-1]))
    if rows:
        print_table(("Who", "How", "Gains", "Loses", "Delayed", "For example"), rows)
