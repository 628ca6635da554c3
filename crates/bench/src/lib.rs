//! Runs termination tools on task sets and scores them.
