"""What runs in a confined process to turn typed cells into text. Each cell is turned alone."""
