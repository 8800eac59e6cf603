"""Network architectures, a file each."""
