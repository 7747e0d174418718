"""One function for each command: a source and settings in, a JSON-ready result out."""
