"""Reading what people send, keeping the duty log, and opening and closing needs."""
