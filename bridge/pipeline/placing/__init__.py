"""The `place` command, and the layouts that `layout.method` asks for."""
