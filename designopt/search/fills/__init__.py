"""Designs judged on single fills."""
