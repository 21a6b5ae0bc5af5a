"""The default islands of problem=custom: one module for each kind of genome and budget."""
