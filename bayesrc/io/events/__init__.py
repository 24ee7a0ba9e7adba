"""An earthquake's rough origin, from an event file or SAC headers."""
