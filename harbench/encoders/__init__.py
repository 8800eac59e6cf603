"""From a batch of windows to series, images or vectors."""
