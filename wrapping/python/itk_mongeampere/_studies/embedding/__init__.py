"""A cohort as points of a linear space."""
