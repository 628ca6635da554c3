//! Temporal formulas and their value on a quotient.
