"""Layers or an .inp file to a checked network model, and back."""
