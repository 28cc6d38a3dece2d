"""The Lab view: the animation, the stability map and the convergence table."""
