"""The Lessons view, and the Markdown files behind it."""
