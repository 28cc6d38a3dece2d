"""What stands between a request and the solvers: hosting, limits and routes."""
