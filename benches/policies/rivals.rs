//! The policies that `auto` is compared with, and the grid that each is tuned over.

use tom::{Options, Result};

pub const FAMILIES: [&str; 8] =
    ["constant", "k^-2", "k^-3", "k^-4", "geometric", "fixed work", "gap", "decrease"];

pub struct Rival {
    pub family: &'static str,
    policy: &'static str,
    numbers: Vec<(&'static str, f64)>,
}

impl Rival {
    pub fn apply(&self, options: &mut Options) -> Result<()> {
        options.set_text("policy", self.policy)?;
        if self.family == "fixed work" {
            options.set_text("control", "work")?;
        }
        self.numbers.iter().try_for_each(|&(name, value)| options.set_number(name, value).map(drop))
    }

    pub fn name(&self) -> String {
        let shown = self.numbers.iter().filter(|(name, _)| *name != "decay_exponent");
        shown.fold(self.family.into(), |name, &(_, value)| match value {
            0.01..=1000.0 => format!("{name} {}", value as f32),
            _ => format!("{name} {value:.0e}"),
        })
    }
}

fn decades(largest: i32, smallest: i32) -> impl Iterator<Item = f64> {
    (smallest..=largest).rev().map(|exponent| 10f64.powi(exponent))
}

pub fn grid() -> Vec<Rival> {
    let mut rivals = Vec::new();
    let mut add = |family, policy, numbers: &[_]| {
        rivals.push(Rival { family, policy, numbers: numbers.to_vec() })
    };
    for work in [1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100, 200] {
        add("fixed work", "constant", &[("reference_work", work.into())]);
    }
    for (policy, largest, smallest) in [("gap", 0, -5), ("decrease", 2, -3)] {
        for fraction in decades(largest, smallest).flat_map(|decade| [3.0 * decade, decade]) {
            add(policy, policy, &[("progress_fraction", fraction)]);
        }
    }
    for rate in [0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.997] {
        for first in decades(2, -6) {
            add("geometric", "geometric", &[("reference_accuracy", first), ("decay_rate", rate)]);
        }
    }
    for (family, exponent) in [("k^-2", 2), ("k^-3", 3), ("k^-4", 4)] {
        for first in decades(2 * exponent - 5, 2 * exponent - 14) {
            let numbers = [("reference_accuracy", first), ("decay_exponent", exponent.into())];
            add(family, "polynomial", &numbers);
        }
    }
    for accuracy in decades(-3, -16) {
        add("constant", "constant", &[("reference_accuracy", accuracy)]);
    }
    rivals
}
