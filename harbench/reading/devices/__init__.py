"""From a format's pieces to one take for each device, in SI units."""
