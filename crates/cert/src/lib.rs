//! The certificate, its proof obligations and the checker.
//!
//! Nothing here knows how a certificate was found. A verdict is a [`Proof`], and only [`check`] makes one.

mod assumptions;
mod certificate;
pub mod file;
mod lasso;
mod loops;
mod obligations;
mod proof;
mod question;
mod quotient;
mod rejection;
mod replay;
mod structure;

pub use certificate::{Certificate, ClassId, Fate, Leaf, Member, Partition, Run, Tree};
pub use lasso::{Lasso, Pivot};
pub use loops::{IsolatedLoop, LoopProof};
pub use obligations::{Obligation, Rule, check_partition, lowered, obligations};
pub use proof::{Proof, Verdict, check};
pub use question::{Question, Start};
pub use quotient::{Bisimulation, Claim, Quotient, check_quotient, indeterminacy, labelled};
pub use rejection::{Counterexample, Rejection};
pub use replay::{Exploration, Leg, ReplayError, replay_all, replay_lasso};
pub use structure::check_inputs;
