"""Where each channel stood, which way it pointed and how it responded."""
