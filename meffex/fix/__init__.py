"""The FIX protocol, without I/O."""
