"""Planning a release, making it, and finding it again."""
