"""An R script: its mokken calls are recorded, compared and ported."""
