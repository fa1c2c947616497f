"""Jobs on many scans, which keep their work in a folder."""
