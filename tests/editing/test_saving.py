"""Saving several files at once."""

import pytest

from router.editing.saving import save_all
from router.errors import Refused


def test_a_save_that_cannot_write_its_second_file_leaves_the_first_as_it_was(new_town):
    town = new_town()
    before = (town.folder / "contacts.csv").read_text()
    (town.folder / "rules").write_text("a file, where the folder should be")
    edits = {"contacts.csv": before.replace("Christchurch City", "Renamed"), "rules/groups/otago.toml": "# Empty.\n"}
    with pytest.raises(Refused, match="nothing was changed"):
        town.do(save_all, town.office.site, edits, "duty")
    assert (town.folder / "contacts.csv").read_text() == before
