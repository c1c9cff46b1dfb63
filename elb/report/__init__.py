"""From stored cells to tables, figures, verdicts and the report."""
