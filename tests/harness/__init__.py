"""A venue and its members over real sockets. The fixtures are in tests/conftest.py."""
