from router.outbox.queue import Row
from router.store.tables import Message


def test_a_row_has_every_column_of_a_message():
    assert set(Row._fields) == set(Message.model_fields)
