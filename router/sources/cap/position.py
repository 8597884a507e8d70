"""What a CAP feed remembers from one poll to the next."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self


@dataclass(frozen=True)
class ListedAlert:
    """One entry of the feed's index. Its fields are stored under these names."""

    url: str
    title: str
    alert: str = ""  # its identifier, once loaded
    failures: int = 0
    parts: list[str] = field(default_factory=list)  # the ids of its bulletins, where those are not its identifier
    version: str | None = None  # the entry's time, or a digest of the alert inside it
    content: str = ""  # a digest of the linked document, where it may be edited

    @property
    def bulletin_ids(self) -> list[str]:
        return self.parts or [self.alert]


@dataclass(frozen=True)
class CapPosition:
    """A feed's stored position. A field that is None has never been set, and is not stored."""

    validators: dict[str, str] | None  # the headers that ask for the index only if it has changed
    digest: str | None  # of the index
    base: str | None  # where the index came from, if that was by a redirect
    polls: int | None  # counts round to the next reading of the documents that may be edited
    listings: dict[str, ListedAlert]
    sound: bool  # the index was well-formed
    steady: int  # how many polls in a row have found nothing new
    newest: float | None = None  # the latest time that any index has given itself, in seconds since 1970
    seen: list[str] | None = None  # the digests of the last few indexes
    doubted_until: float | None = None  # until when the present index is taken for an old copy

    @classmethod
    def read(cls, stored: dict[str, Any]) -> Self:
        listings = stored.get("listings", {})
        return cls(
            validators=stored.get("validators"),
            digest=stored.get("digest"),
            base=stored.get("base"),
            polls=stored.get("polls"),
            listings={key: ListedAlert(**listing) for key, listing in listings.items()},
            sound=stored.get("sound", True),
            steady=stored.get("steady", 0),
            newest=stored.get("newest"),
            seen=stored.get("seen"),
            doubted_until=stored.get("doubted_until"),
        )

    def as_stored(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def bulletin_ids(self) -> set[str]:
        """Returns the id of every bulletin that the feed now lists."""
        ids: set[str] = set()
        for listing in self.listings.values():
            ids.update(listing.bulletin_ids)
        return ids
