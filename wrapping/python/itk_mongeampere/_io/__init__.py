"""Files. A library reads each format, and is imported only for a file that needs it."""
