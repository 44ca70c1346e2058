"""Running any function on other cores or machines. Nothing here knows what it computes."""
