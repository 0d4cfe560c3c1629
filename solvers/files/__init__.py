"""Pictures and measurements in, results out."""
