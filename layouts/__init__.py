"""The dashboard: components, figures, and the plain functions behind its callbacks."""
