//! OpenQASM 2 and 3 to the core.
