//! The nfsrd command line and its HTML report.
