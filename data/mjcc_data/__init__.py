"""All that makes or stores a study: defaults, recipes, devices, readers, formats and the disk cache."""
