"""Storage: commits and snapshots."""
