"""What several kinds read: events, stations, seismograms, picks, tables and data centres."""
