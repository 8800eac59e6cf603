"""Labels that come in a table of their own."""
