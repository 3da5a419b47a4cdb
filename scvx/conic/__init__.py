"""The convex subproblem in CVXPY, and the conic solvers."""
