"""Choose a station's equipment from a catalogue, together with its settings."""
