"""The public functions on one pair, and on fields."""
