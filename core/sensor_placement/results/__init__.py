"""Zones, styled layers, pictures and the report."""
