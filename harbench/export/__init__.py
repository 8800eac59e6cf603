"""A saved model as an ONNX file, or as the phone app."""
