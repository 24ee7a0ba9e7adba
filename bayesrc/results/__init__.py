"""The result of a run: in memory, on disk, and in the formats that catalogues use."""
