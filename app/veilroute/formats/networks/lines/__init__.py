"""Maps that are drawn as lines with properties. Start at joining.py."""
