//! Text, JSON, witnesses and pictures of a result.
