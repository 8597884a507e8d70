"""An exercise's script: what the agencies publish, what people reply, and what the desk does."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, AwareDatetime, Field, model_validator

from router.errors import BadFile
from router.exercise import documents
from router.files import toml
from router.files.text import read_bytes, read_text
from router.rules.conditions import Words
from router.rules.model import Latitude, Longitude

FILE = "script.toml"
SHIPPED = Path(__file__).with_name("scripts")

Moment = Annotated[AwareDatetime, AfterValidator(lambda at: at.astimezone(UTC))]
Position = tuple[Latitude, Longitude]


def _longitude_first(position: Position) -> tuple[float, float]:
    latitude, longitude = position
    return longitude, latitude


class Quake(toml.Table):
    id: str
    time: Moment
    magnitude: float
    depth_km: float
    mmi: int
    position: Position
    locality: str
    quality: str = "preliminary"

    def document(self) -> bytes:
        quake = documents.quake(
            self.id,
            self.time,
            self.mmi,
            self.magnitude,
            place=_longitude_first(self.position),
            depth=self.depth_km,
            locality=self.locality,
            quality=self.quality,
        )
        return documents.collection([quake])


class Gauge(toml.Table):
    name: str
    position: Position
    metres: float


class Ptwc(toml.Table):
    number: int
    time: Moment
    position: Position
    location: str
    magnitude: float | None = None  # none for a volcano
    depth_km: float = 10
    band: str = ""
    arrival: Moment | None = None
    says: str = ""
    gauges: list[Gauge] = []
    final: bool = False

    def document(self, at: datetime, country: str) -> bytes:
        return documents.ptwc(
            self.number,
            at,
            self.time,
            self.magnitude,
            place=_longitude_first(self.position),
            depth=self.depth_km,
            band=self.band,
            country=country,
            arrival=self.arrival,
            headline="FINAL TSUNAMI THREAT MESSAGE" if self.final else "TSUNAMI THREAT MESSAGE",
            location=self.location,
            says=self.says,
            gauges=[(gauge.name, _longitude_first(gauge.position), gauge.metres) for gauge in self.gauges],
        )


class ScriptStep(toml.Table):
    at: Moment
    note: str = ""
    # What is published.
    quake: Quake | None = None
    ptwc: Ptwc | None = None
    levels: dict[str, Annotated[int, Field(ge=0, le=5)]] = {}
    document: str = ""
    file: str = ""
    quietly: bool = False  # it was so before the exercise began
    # What somebody does.
    who: Words = []
    but_not: Words = []
    acknowledges: bool = False
    texts: str = ""
    types: Words = []
    submits: str = ""
    authorises: str = ""

    @model_validator(mode="after")
    def _somebody_acts(self) -> Self:
        has_action = any((self.acknowledges, self.texts, self.types, self.submits, self.authorises))
        if bool(self.who) != has_action:
            raise ValueError("who goes with one of acknowledges, texts, types, submits or authorises")
        return self

    def documents(self, folder: Path, country: str) -> list[bytes]:
        """Returns what this step publishes. `folder` is the script's own."""
        published = []
        if self.quake:
            published.append(self.quake.document())
        if self.ptwc:
            published.append(self.ptwc.document(self.at, country))
        if self.levels:
            published.append(documents.levels(self.levels))
        if self.document:
            published.append(self.document.encode())
        if self.file:
            published.append(read_bytes(folder / self.file))
        return [document for document in published if document]


class Script(toml.Table):
    title: str = ""
    about: str = ""
    step: list[ScriptStep] = Field(min_length=1)


def shipped() -> list[str]:
    """Returns the names of the scripts that come with the router."""
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def find(path: Path) -> Path | None:
    """Returns the script in a recording, or one given by itself or by a shipped one's name."""
    if path.is_dir():
        return path / FILE if (path / FILE).exists() else None
    if path.exists():
        return path
    if str(path) not in shipped():
        raise BadFile(
            f"{path}: no such recording or script. Those that come with the router are: {', '.join(shipped())}."
        )
    return SHIPPED / f"{path}.toml"


def load(path: Path) -> Script:
    return toml.load(Script, read_text(path), str(path))
