"""What an uploader is told. None of it goes into the sums."""
