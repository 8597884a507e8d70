"""National messages, once a controller has authorised them."""
