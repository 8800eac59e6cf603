"""Model folders: training, predicting and exporting."""
