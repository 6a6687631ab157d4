"""The building's own accelerometers."""
