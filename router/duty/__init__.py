"""What people owe an answer to: acknowledgements, checks, national messages, and who is on duty."""
