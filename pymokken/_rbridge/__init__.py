"""Calling R and comparing its answers with ours. Only `worker` touches rpy2."""
