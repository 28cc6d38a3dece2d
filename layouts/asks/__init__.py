"""What a browser may ask, and what it gets back."""
