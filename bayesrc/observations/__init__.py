"""From users' files to checked windows. Nothing else reads users' data."""
