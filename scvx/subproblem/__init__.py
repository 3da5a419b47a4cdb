"""From a mission and an iterate to the convex subproblem, and its solution."""
