"""The page on which to check a study."""
