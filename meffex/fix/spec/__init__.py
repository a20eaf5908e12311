"""The one table of messages and fields. It drives validation, the exported dictionaries, the manual and the log."""
