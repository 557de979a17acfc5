"""The one search of a station: its variables, days, limits, choice and proof."""
