"""Running a method over a series, and what comes of it."""
