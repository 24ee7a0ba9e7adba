"""What the point source's likelihood and the rough rupture's share: each trace's errors, shift and gain."""
