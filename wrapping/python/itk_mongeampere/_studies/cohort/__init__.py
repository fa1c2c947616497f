"""Many pairs, each solved once."""
