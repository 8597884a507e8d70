"""The one way through: source → bulletin → incident → decision → outbox. `run`, `replay` and `explain` all take it."""
