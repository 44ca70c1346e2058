"""The formats that tables come in, each turned into rows of text."""
