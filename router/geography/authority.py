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
    issues_alone: bool = False  # a duty officer may issue a national message without a controller
    sms_footer: str = Field("", max_length=40)
