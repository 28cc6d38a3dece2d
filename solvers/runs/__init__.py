"""Marching, on the grid or in Fourier space, and the runs that stand in for the truth."""
