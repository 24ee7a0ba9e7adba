"""One model of the errors in waveforms, whatever wave they hold. docs/methods/waveforms.md states it."""
