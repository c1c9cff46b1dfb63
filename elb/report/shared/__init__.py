"""What every kind of report needs: set-ups, the names of datasets, cautions and some pictures."""
