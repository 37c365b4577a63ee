"""Long checks of the seed-bank model."""
