"""A study's GeoPackage: its named designs, the one that its layers show, and what the user added to them."""
