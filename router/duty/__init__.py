"""National messages, accounts, and standing in for the duty officer."""
