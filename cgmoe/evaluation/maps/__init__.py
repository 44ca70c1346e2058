"""Maps from one transmitter to every pixel, and closer looks at a link or at training."""
