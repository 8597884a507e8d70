"""MetService's warnings and any other CAP alerts, judged by place and time."""
