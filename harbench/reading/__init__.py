"""From bytes to takes: sources, formats, tables, labels and devices."""
