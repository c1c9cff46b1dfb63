"""The report on any other cells: a user's own grid."""
