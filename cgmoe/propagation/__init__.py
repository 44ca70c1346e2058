"""From a scene to what radios observe: paths, gains, pilots and position fixes."""
