"""First motions."""
