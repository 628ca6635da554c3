//! The certificate, its proof obligations and the checker.
