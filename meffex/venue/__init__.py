"""The asyncio shell around the market."""
