"""MetService's outlooks: days of prose that say where there is a risk."""
