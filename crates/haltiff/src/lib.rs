//! A termination analyzer for C that says for exactly which inputs a program ends.
