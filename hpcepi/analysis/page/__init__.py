"""A sweep's report: one HTML page that needs no other file."""
