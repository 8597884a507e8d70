"""`router upgrade`: bringing a site's copies of the packaged files up to date."""
