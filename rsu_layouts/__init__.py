"""Layout presets and example layout files."""
