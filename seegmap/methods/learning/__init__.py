"""34 features, and forests on them (Karimi-Rouzbahani and McGonigal)."""
