"""All that reads private data. docs/privacy.md lists the files in reading order."""
