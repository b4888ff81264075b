"""Changes of units. `rescaling` has the entry point."""
