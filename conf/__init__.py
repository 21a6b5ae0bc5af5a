"""Hydra's config groups and presets."""
