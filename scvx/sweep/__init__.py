"""Many solves of one problem: dispersion studies and parameter grids."""
