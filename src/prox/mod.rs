//! Proximal operators, exact and tunable.
