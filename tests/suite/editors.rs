//! The editors know the same keywords as the grammar.
