"""Choosing sites: tables of numbers in, designs with proven bounds out. Nothing here knows of water."""
