"""Hydraulics once, then one shared operator that carries every contamination event."""
