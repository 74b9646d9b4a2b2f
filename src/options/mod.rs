//! Named options.

mod setting;
mod table;
mod unknown;

pub(crate) use setting::{Control, CostModel, InnerSolver, MethodName, PolicyName, ReturnPoint};
pub use table::Options;

use crate::linalg::Threads;
use crate::validate::{self, Range};
use crate::{Error, Result};
use setting::{Offer, Setting};

/// One row of the option table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OptionInfo {
    /// The name that sets it.
    pub name: &'static str,
    /// Its default, as text.
    pub default: String,
    /// The values that it takes, in words.
    pub accepted: String,
    /// What it does.
    pub description: &'static str,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where [`Self::describe`] lists the option of this name.
    pub(crate) fn find(name: &str) -> Result<usize> {
        Self::NAMES.iter().position(|&known| known == name).ok_or_else(|| unknown::refusal(name))
    }

    /// Sets an option that takes a number. A switch takes 1 or 0.
    pub fn set_number(&mut self, name: &str, value: f64) -> Result<&mut Self> {
        self.set(name, Offer::Number(value))
    }

    /// Sets an option that takes a word, such as `on`, `auto` or a policy's name.
    pub fn set_text(&mut self, name: &str, value: &str) -> Result<&mut Self> {
        self.set(name, Offer::Text(value))
    }

    /// Sets an option that takes an array.
    pub fn set_array(&mut self, name: &str, values: &[f64]) -> Result<&mut Self> {
        self.set(name, Offer::Array(values))
    }

    fn set(&mut self, name: &str, offer: Offer<'_>) -> Result<&mut Self> {
        self.assign(name, offer).unwrap_or_else(|| Err(unknown::refusal(name)))?;
        Ok(self)
    }

    pub(crate) fn check_accuracies(&self) -> Result<()> {
        let (least, most) = (self.min_accuracy, self.max_accuracy);
        if least > most {
            return Err(Error::invalid(format!(
                "min_accuracy must be at most max_accuracy = {most:?}, but is {least:?}"
            )));
        }
        Ok(())
    }

    /// `delta_ref`, for the policies that know nothing of the problem's scale.
    pub(crate) fn reference_accuracy(&self) -> f64 {
        self.reference_accuracy.unwrap_or(1e-3)
    }

    /// Whether nothing asks for a method as it was published.
    fn is_adaptive(&self) -> bool {
        self.restart && self.line_search != Some(false)
    }

    /// Whether the method may choose its own accuracies.
    pub(crate) fn leaves_accuracy_free(&self) -> bool {
        self.policy == PolicyName::Auto && self.control == Control::Accuracy
    }

    pub(crate) fn equilibrates(&self) -> bool {
        self.equilibrate.unwrap_or(self.is_adaptive() && self.lipschitz.is_none())
    }

    /// Whether points that are not the method's own may finish the solve.
    pub(crate) fn finishes(&self) -> bool {
        let is_free = self.policy == PolicyName::Auto && self.return_point == ReturnPoint::Best;
        self.polish.unwrap_or(is_free && self.is_adaptive())
    }

    pub(crate) fn thread_limit(&self) -> Threads {
        Threads(self.threads.map(|threads| threads as usize))
    }
}

fn read<T: Setting>(name: &str, offer: Offer<'_>, range: Range) -> Result<T> {
    let offered = match offer {
        Offer::Number(number) => format!("{number:?}"),
        Offer::Text(text) => format!("\"{}\"", text.chars().take(80).collect::<String>()),
        Offer::Array(_) => "an array".into(),
    };
    let refusal =
        || Error::invalid(format!("{name} must be {}, but is {offered}", T::accepted(range)));
    let value = T::take(offer, range)?.ok_or_else(refusal)?;
    if let Offer::Array(entries) = offer {
        validate::size(&format!("the length of {name}"), entries.len())?;
        range.check_all(name, entries)?;
    }
    Ok(value)
}
