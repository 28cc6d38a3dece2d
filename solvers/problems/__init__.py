"""The equations to solve, with their data and exact solutions."""
