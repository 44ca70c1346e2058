"""The sidebar and the tabs. A view reads and writes the state, and never another view."""
