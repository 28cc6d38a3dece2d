"""The Papers view: published results beside recomputed ones."""
