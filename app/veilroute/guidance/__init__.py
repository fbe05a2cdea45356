"""What a driver is shown: lines, manoeuvres and outlines."""
