"""The terms that a result cannot avoid, in a line each.

QGIS loads this file too, so it keeps to the standard library and to Python 3.9.
"""

EVENT = "An event is a contaminant entering at one node, from one start time."
NETWORK_SCORE = "The network score F2 is higher where the sites are well connected and much water is drawn."
PROOF = "A proof means that no other allowed choice of sites does better on these simulated events and flows."
