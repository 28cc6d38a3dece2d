"""The shell, the controls, and the components that views share."""
