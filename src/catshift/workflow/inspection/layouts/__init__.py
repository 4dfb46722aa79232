"""A module for each family of layouts, which proposes readings, the likeliest first."""
