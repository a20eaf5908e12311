"""The embedded journal: commits in SQLite and snapshots beside it, in one data folder."""
