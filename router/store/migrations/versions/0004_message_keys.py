"""Keys for messages that a restore cannot repeat."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    # With no salt a message keeps the key that it had, which its retries and its thread rely on.
    op.add_column("message", sa.Column("salt", sa.String(), nullable=False, server_default=""))
