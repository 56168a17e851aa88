"""The public statistics: each module checks input, calls the core and labels a result."""
