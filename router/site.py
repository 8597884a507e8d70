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
        """With `optional`, a folder with no settings has the defaults."""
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
        """Where each file of the rulebook now is. A missing rules or data file means the packaged one."""
        found = {
            name: self.folder / name if (self.folder / name).exists() else PACKAGED / name
            for name in (ROUTING, NATIONAL, *atlas.FILES)
        }
        own = self.folder / contacts.FILE
        found[contacts.FILE] = (
            own if own.exists() or self.settings.channels.configured() else SAMPLE_SITE / contacts.FILE
        )
        found |= {
            name: self.folder / name for name in (*roster.FILES, districts.OFFICIAL) if (self.folder / name).exists()
        }
        # Editors leave lock and swap files beside the real ones.
        for folder, kinds in ((GROUP_FOLDER, (".toml",)), (roster.FOLDER, roster.KINDS)):
            files = (path for path in (self.folder / folder).glob("[!.~]*") if path.name.endswith(kinds))
            found |= {f"{folder}/{path.name}": path for path in files}
        return found

    def rulebook(self) -> Rulebook:
        return read_rulebook({name: read_file(name, path) for name, path in self.paths().items()}, self.settings.site)


def read_file(name: str, path: Path) -> str:
    if name == contacts.FILE and not path.exists():
        raise BadFile(f"{path}: not found. With a real channel set up, the sample contacts do not stand in for it.")
    if name.endswith(".csv"):
        return table.as_text(read_bytes(path), str(path))
    return read_text(path, limits.BOUNDARY_BYTES) if name.endswith(".geojson") else read_text(path)
