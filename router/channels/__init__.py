"""One provider each: send, and read receipts and replies. docs/architecture.md says how to add one."""
