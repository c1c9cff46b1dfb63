"""Following growing text. A *log* is one series: a *current* file, and its *rotated* files."""
