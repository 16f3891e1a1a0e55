"""Downloads that survive slow servers and cut connections."""
