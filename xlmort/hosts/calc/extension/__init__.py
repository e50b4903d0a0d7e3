"""The files that run inside LibreOffice, in its own Python, which has only the standard library."""
