"""A typed scheme on a grid and on Fourier modes."""
