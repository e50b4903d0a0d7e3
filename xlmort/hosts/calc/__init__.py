"""The LibreOffice Calc extension: how it is built and installed, and its worker."""
