"""Model folders: writing them, checking them and opening them."""
