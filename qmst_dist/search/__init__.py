"""Upper bounds: searches for cheap trees."""
