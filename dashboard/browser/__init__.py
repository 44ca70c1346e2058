"""Components with JavaScript of their own, for what the page does in the browser."""
