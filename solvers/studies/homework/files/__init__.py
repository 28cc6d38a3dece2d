"""Reads results as students save or paste them."""
