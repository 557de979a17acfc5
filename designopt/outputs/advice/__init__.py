"""The advice of a station's search, for `optimize` and `recommend` alike."""
