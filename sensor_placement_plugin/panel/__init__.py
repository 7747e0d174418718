"""The dock panel. It runs the algorithms and asks the engine; it computes nothing itself."""
