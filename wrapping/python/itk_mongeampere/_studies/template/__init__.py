"""The mean anatomy of many scans."""
