"""Whose router this is: the [site] table of router.toml."""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import Field

from router.files.toml import Table


class Authority(Table):
    name: str = "Bulletin Router"
    zone: ZoneInfo = ZoneInfo("Pacific/Auckland")
    country: Annotated[str, Field(pattern="^[A-Z]{2}$")] = "NZ"
    ptwc_name: str = "NEW ZEALAND"
    exercise: bool = False
    sms_footer: str = Field("", max_length=40)
