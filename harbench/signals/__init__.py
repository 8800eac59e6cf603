"""From takes to regular signals, by one list of steps for training, for labelling files and for live streams."""
