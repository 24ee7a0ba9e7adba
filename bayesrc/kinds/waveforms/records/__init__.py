"""What the records show before any fit: their noise, faults, duration and size."""
