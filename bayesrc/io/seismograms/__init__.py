"""From waveform files to ground motion around an arrival."""
