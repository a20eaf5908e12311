"""Settings, the calendar and the catalogue."""
