"""Whether a run is stable, up to which step, and how that is known."""
