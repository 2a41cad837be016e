//! Programs that use the nfsrd crates as an outsider would.
