"""National messages: drafts, their zones, their submission and what follows an issue."""
