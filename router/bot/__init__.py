"""The Telegram bot: the duty officer's desk, and buttons for everybody else."""
