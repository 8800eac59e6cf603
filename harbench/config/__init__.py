"""From a command line to checked components. Hydra is used here alone."""
