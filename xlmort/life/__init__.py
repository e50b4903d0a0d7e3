"""Life tables, the closing of their oldest ages, and the values of contracts."""
