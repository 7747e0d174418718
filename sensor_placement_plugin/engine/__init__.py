"""The engine as a child process: finding a Python for it, installing it, and running it."""
