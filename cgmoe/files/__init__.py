"""Reading and writing scenes, measurements, floor plans and models. See docs/files.md."""
