"""Access tokens by OAuth's client credentials, which Microsoft 365 wants for both SMTP and IMAP."""

import json
import time
from urllib.parse import quote_plus

import httpx

from router.errors import Refused
from router.files.fields import Secret, Url
from router.files.toml import Table
from router.network.http import Reply, TooLarge, exchange, new_client
from router.redaction import describe, keep_secret, redact
from router.words import clean, one_line, shorten

_LONGEST_CAUSE = 270  # a stored error is cut at 300


class OAuth(Table):
    token_url: Url
    client_id: str
    client_secret: Secret
    scope: str = "https://outlook.office365.com/.default"


class NoToken(Refused):
    def __init__(self, cause: str, *, lasting: bool = False) -> None:
        super().__init__(f"no OAuth token: {cause}")
        self.lasting = lasting


class Tokens:
    """Holds an access token until a minute before it runs out."""

    def __init__(self, settings: OAuth) -> None:
        self._settings = settings
        keep_secret(quote_plus(settings.client_secret))  # as it is posted, and so as a server may quote it
        self._token = ""
        self._until = 0.0

    def forget(self) -> None:
        self._until = 0

    async def current(self) -> str:
        """Returns the token that is held, or a new one if that has run out."""
        if time.monotonic() < self._until:
            return self._token
        self._keep(await self._ask())
        return self._token

    async def _ask(self) -> Reply:
        form = {"grant_type": "client_credentials", **self._settings.model_dump(exclude={"token_url"})}
        try:
            async with new_client() as client:
                request = client.build_request("POST", self._settings.token_url, data=form)
                return await exchange(client, request)
        except (httpx.HTTPError, TooLarge) as error:
            raise NoToken(describe(error)) from None

    def _keep(self, reply: Reply) -> None:
        """Keeps the token that the reply grants, and raises if it grants none."""
        granted = {}
        try:
            granted = dict(json.loads(reply.body))
            self._token = keep_secret(str(granted["access_token"]))
            self._until = time.monotonic() + float(granted.get("expires_in", 600)) - 60
        except (ValueError, TypeError, KeyError):
            lasting = reply.status < 500 and reply.status != 429
            raise NoToken(_why_refused(reply.status, granted), lasting=lasting) from None


def _why_refused(status: int, answer: dict[str, object]) -> str:
    """Returns the error with its description, which alone tells an expired secret from a wrong one."""
    cause = f"HTTP {status} {answer.get('error', '')}".strip()
    if description := answer.get("error_description"):
        cause += f": {description}"
    # Secrets go before it is cut, since half of one would not be recognised.
    return shorten(one_line(clean(redact(cause))), _LONGEST_CAUSE)
