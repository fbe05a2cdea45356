"""Which differences between two `paths` releases, or two slots, stand out from the noise."""
