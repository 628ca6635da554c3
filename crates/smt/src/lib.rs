//! Satisfiability of integer terms, answered by Z3.
