"""The `plant_stages` model: survival, transitions and fruits of perennials, by stage."""
