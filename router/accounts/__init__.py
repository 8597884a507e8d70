"""Who may sign in, how, and with what powers."""
