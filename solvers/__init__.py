"""The numerical layer: NumPy, SciPy and pandas, with no knowledge of Dash or Plotly."""
