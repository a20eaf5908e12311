"""The market's rules: a deterministic function of its commands."""
