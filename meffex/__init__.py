"""meffex: an exchange server that speaks FIX and runs the trading systems of MEFF."""
