"""The whole venue from one seed, in virtual time and with faults. `simulation.py` is the place to start reading."""
