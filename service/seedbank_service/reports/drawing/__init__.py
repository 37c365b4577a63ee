"""The look that all figures share, on top of matplotlib."""
