"""Columns that bind a draft to its facts, count its versions, and keep what people have said of it.

A draft from an earlier format has no grounds. It keeps its seal until its facts next change.
"""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("draft", sa.Column("next_update", sa.DateTime(timezone=True), nullable=True))
    op.add_column("draft", sa.Column("separate", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("draft", sa.Column("version", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("draft", sa.Column("grounds", sa.JSON(), nullable=False, server_default="{}"))
    op.add_column("draft", sa.Column("remarks", sa.JSON(), nullable=False, server_default="[]"))
