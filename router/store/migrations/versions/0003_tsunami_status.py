"""Whom a national message is for, and which event it is about."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # An empty reach is the whole country, which is what every message was for.
    op.add_column("draft", sa.Column("reach", sa.JSON(), nullable=False, server_default="{}"))
    op.add_column("draft", sa.Column("details", sa.String(), nullable=False, server_default=""))
    op.add_column("draft", sa.Column("event", sa.Integer(), nullable=True))
    op.execute("UPDATE draft SET event = prompted_by")
