"""Results and experiments as files and text. User text stays text in each."""
