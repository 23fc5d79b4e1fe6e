"""Every setting of a run, and how presets, files and flags combine."""
