//! The learners and their schedule.
