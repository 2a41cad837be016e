//! The native part of the nfsrd Python package.
