"""Scales of colour, at even steps. Both can be read by someone who cannot tell red from green."""

SIMILARITY_COLOURS = ("#ffeb5a", "#eb6e28", "#6e2864", "#2d3755")
JACOBIAN_COLOURS = ("#1e50aa", "#7dafdc", "#f5f5f5", "#eb966e", "#aa1928")
