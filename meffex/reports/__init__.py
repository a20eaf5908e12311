"""A day of the journal as a table. Reports read stored facts one commit at a time, and change nothing."""
