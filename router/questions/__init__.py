"""What people owe an answer to: acknowledgements, checks, chasing and tallies."""
