"""The discrete layer: which regions to visit, in which order, by which way, and when."""
