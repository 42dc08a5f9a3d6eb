"""Follow a trajectory on its path: curve -> clock -> smoothing -> the law's targets."""
