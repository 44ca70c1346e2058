"""The dashboard: one `State`, a `Worker` for long jobs, and views that read only the state."""
