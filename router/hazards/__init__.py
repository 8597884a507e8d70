"""What is in force, and how each hazard's bulletins change it. Nothing outside asks which hazard it has."""
