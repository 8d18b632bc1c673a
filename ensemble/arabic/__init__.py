"""All that knows Arabic."""
