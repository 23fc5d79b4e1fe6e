"""Every table, YAML and XML file that is read or written, atomic writes and the cache."""
