"""A site's folder: its settings, and the files that make its rulebook."""

from dataclasses import dataclass
from pathlib import Path

from router import limits
from router.errors import BadFile
from router.files import table
from router.files.packaged import PACKAGED, SAMPLE_SITE
from router.files.text import read_bytes, read_text
from router.geography import atlas, districts
from router.people import contacts, roster
from router.rules.rulebook import GROUP_FOLDER, NATIONAL, ROUTING, Rulebook, read_rulebook
from router.settings import FILE, Settings, load_settings


@dataclass(frozen=True)
class Site:
    folder: Path
    settings: Settings

    @classmethod
    def open(cls, folder: Path | None, *, secrets: bool = False, optional: bool = False) -> "Site":
        """Returns the site in this folder. With `optional`, a folder with no settings has the defaults."""
        place = folder or Path()
        if (place / FILE).exists():
            return cls(place, load_settings(place, secrets=secrets))
        if optional and place.is_dir():
            return cls(place, Settings())
        raise BadFile(
            f"{place / FILE}: not found. Name a site with --site or ROUTER_SITE, or make one with `router init`."
        )

    @property
    def database_url(self) -> str:
        scheme, _, rest = self.settings.database.partition("://")
        if scheme == "sqlite" and rest.startswith("/"):
            return f"sqlite:///{(self.folder / rest[1:]).resolve()}"
        if scheme in ("postgres", "postgresql", "postgresql+psycopg"):
            return f"postgresql+psycopg://{rest}"
        raise BadFile(f'{self.folder / FILE}: database must be like "sqlite:///router.db" or "postgresql://..."')

    def paths(self) -> dict[str, Path]:
        """Returns where each file of the rulebook now is, by its name."""
        found = {name: self._own_or_packaged(name) for name in (ROUTING, NATIONAL, *atlas.FILES)}
        found[contacts.FILE] = self._contacts_path()
        for name in (*roster.FILES, districts.OFFICIAL):
            if (self.folder / name).exists():
                found[name] = self.folder / name
        found |= self._files_in(GROUP_FOLDER, (".toml",))
        found |= self._files_in(roster.FOLDER, roster.KINDS)
        return found

    def rulebook(self) -> Rulebook:
        texts = {name: read_file(name, path) for name, path in self.paths().items()}
        return read_rulebook(texts, self.settings.site)

    def _own_or_packaged(self, name: str) -> Path:
        """Returns the site's own rules or data file, or the packaged one if it has none."""
        own = self.folder / name
        return own if own.exists() else PACKAGED / name

    def _contacts_path(self) -> Path:
        """Returns the site's own contacts. The sample stands in for them only while no channel is set up."""
        own = self.folder / contacts.FILE
        if own.exists() or self.settings.channels.configured():
            return own
        return SAMPLE_SITE / contacts.FILE

    def _files_in(self, subfolder: str, endings: tuple[str, ...]) -> dict[str, Path]:
        # Editors leave lock and swap files beside the real ones.
        paths = (self.folder / subfolder).glob("[!.~]*")
        return {f"{subfolder}/{path.name}": path for path in paths if path.name.endswith(endings)}


def read_file(name: str, path: Path) -> str:
    """Returns the text of the rulebook's file of this name."""
    if name == contacts.FILE and not path.exists():
        raise BadFile(f"{path}: not found. With a real channel set up, the sample contacts do not stand in for it.")
    if name.endswith(".csv"):
        return table.as_text(read_bytes(path), str(path))
    if name.endswith(".geojson"):
        return read_text(path, limits.BOUNDARY_BYTES)
    return read_text(path)
