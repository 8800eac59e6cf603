"""What is read off a signal or a timeline, without PyTorch: wear, ENMO, smoothing, bouts and days."""
