"""Is there a real point at which a formula holds? `search.find` is the way in."""
