"""Who there is to tell, and who is on duty."""
