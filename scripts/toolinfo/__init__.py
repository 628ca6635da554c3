"""BenchExec finds a tool-info module of its users only inside a package."""
