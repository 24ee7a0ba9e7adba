"""Many inversions: comparisons, calibrations and catalogues."""
