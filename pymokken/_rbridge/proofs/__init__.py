"""For each known difference from R: that its cause is there, and that our number is right."""
