"""Many variations of a study at once: sampling plans and sensitivity."""
