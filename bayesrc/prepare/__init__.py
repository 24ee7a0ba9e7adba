"""What comes before an inversion: fetching records, simulating them, and drafting a config."""
