"""One reader, or one table layout, for each format of calls or identifications."""
