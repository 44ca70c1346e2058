"""Where each sensor is, from its report, the site, its features and its gains."""
