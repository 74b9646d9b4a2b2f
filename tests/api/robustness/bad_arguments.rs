//! Calls each row of the table of exports with good arguments, and then with one bad one at a time.

use super::assert_all;
use super::exports::table;
use crate::header::{FUNCTIONS, Function, from_word};
use crate::solve::harness::{last_error, ok};
use tom::ffi::*;

/// What is passed for one argument.
#[derive(Clone, Debug)]
pub enum Value {
    /// A number or a raw pointer.
    Bits(u64),
    /// A pointer to a fresh copy of these words.
    Memory(Vec<Value>),
    /// The same, but one byte on.
    Misaligned(Box<Value>),
    /// The handle that this export makes from its good arguments, once the function has prepared it.
    Handle(&'static str, fn(u64)),
}

#[derive(Clone)]
pub struct Argument {
    pub good: Value,
    /// Edge cases that must be accepted.
    pub allowed: Vec<Value>,
    pub bad: Vec<Value>,
    /// What a message may name instead: a field, or the option that is set.
    pub aliases: &'static [&'static str],
}

pub struct Row {
    pub function: &'static Function,
    pub arguments: Vec<Argument>,
}

/// Calls as a Fortran program does that is built with `-ffpe-trap=invalid,zero,overflow`.
#[cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]
fn under_traps(call: impl FnOnce() -> tom_error) -> tom_error {
    const TRAPS: i32 = 0b1101;
    unsafe extern "C" {
        safe fn feclearexcept(exceptions: i32) -> i32;
        safe fn feenableexcept(exceptions: i32) -> i32;
        safe fn fedisableexcept(exceptions: i32) -> i32;
    }
    feclearexcept(TRAPS);
    feenableexcept(TRAPS);
    let code = call();
    assert_eq!(fedisableexcept(TRAPS), TRAPS, "the call has changed the host's traps");
    code
}

#[cfg(not(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu")))]
fn under_traps(call: impl FnOnce() -> tom_error) -> tom_error {
    call()
}

/// The memory and handles of one call, which it frees at the end.
struct Stage<'a> {
    table: &'a [Row],
    memory: Vec<Vec<u64>>,
    /// Each with the function that frees it.
    handles: Vec<(&'static Function, u64)>,
}

impl<'a> Stage<'a> {
    fn row(&self, name: &str) -> &'a Row {
        self.table.iter().find(|row| row.function.name == name).unwrap()
    }

    fn word(&mut self, value: &Value) -> u64 {
        match value {
            Value::Bits(bits) => *bits,
            Value::Misaligned(value) => self.word(value) + 1,
            Value::Memory(values) => {
                let mut words: Vec<u64> = values.iter().map(|value| self.word(value)).collect();
                let address = words.as_mut_ptr().expose_provenance();
                self.memory.push(words);
                address as u64
            }
            Value::Handle(maker, prepare) => {
                let words = self.good_words(self.row(maker));
                ok(self.call(self.row(maker), &words));
                let handle = self.handles.last().unwrap().1;
                prepare(handle);
                handle
            }
        }
    }

    fn good_words(&mut self, row: &Row) -> Vec<u64> {
        row.arguments.iter().map(|argument| self.word(&argument.good)).collect()
    }

    fn call(&mut self, row: &Row, words: &[u64]) -> tom_error {
        // SAFETY: each pointer is NULL, misaligned, or valid for the lengths that are accepted with it.
        let code = under_traps(|| unsafe { (row.function.call)(words) });
        self.handles.retain(|&(free, handle)| free.name != row.function.name || handle != words[0]);
        if let Some(kind) = row.function.makes().filter(|_| code == TOM_OK) {
            // SAFETY: the call has just stored a handle there.
            let handle = unsafe { *from_word::<*const u64>(words[words.len() - 1]) };
            self.handles.push((Function::named(&format!("{kind}_free")), handle));
        }
        code
    }
}

impl Drop for Stage<'_> {
    fn drop(&mut self) {
        for (free, handle) in &self.handles {
            // SAFETY: the handle is live, and is paired with its own function.
            under_traps(|| unsafe { (free.call)(&[*handle]) });
        }
    }
}

#[test]
fn the_table_has_every_export_of_the_header() {
    let mut in_header: Vec<_> = FUNCTIONS.iter().map(|f| (f.name, f.parameters.len())).collect();
    let mut in_table: Vec<_> =
        table().iter().map(|row| (row.function.name, row.arguments.len())).collect();
    in_header.sort();
    in_table.sort();
    assert_eq!(in_table, in_header);
}

#[test]
fn every_bad_argument_is_refused_by_name_and_nothing_is_written() {
    let (table, mut failures, mut refusals) = (&table(), Vec::new(), 0);
    for row in table {
        let try_with = |change: Option<(usize, &Value)>| {
            let mut stage = Stage { table, memory: Vec::new(), handles: Vec::new() };
            let mut words = stage.good_words(row);
            change.into_iter().for_each(|(i, value)| words[i] = stage.word(value));
            let before = stage.memory.clone();
            (stage.call(row, &words), stage.memory == before)
        };
        failures.extend(
            (try_with(None).0 != TOM_OK)
                .then(|| format!("{}: {}", row.function.name, last_error())),
        );
        for (i, argument) in row.arguments.iter().enumerate() {
            let name = row.function.parameters[i].name;
            let mut fail = |value, code| {
                failures.push(format!(
                    "{}, {name} = {:.90}: code {code}, {}",
                    row.function.name,
                    format!("{value:x?}"),
                    last_error()
                ))
            };
            for value in &argument.allowed {
                let code = try_with(Some((i, value))).0;
                if code != TOM_OK {
                    fail(value, code);
                }
            }
            for value in &argument.bad {
                let ((code, is_untouched), message) = (try_with(Some((i, value))), last_error());
                let mut words = message.split(|c: char| !c.is_alphanumeric() && c != '_');
                let is_named = words.any(|word| word == name || argument.aliases.contains(&word));
                refusals += 1;
                if code == TOM_OK || code == TOM_ERROR_INTERNAL || !is_untouched || !is_named {
                    fail(value, code);
                }
            }
        }
    }
    println!("{} exports, {refusals} bad calls", table.len());
    assert_all(failures);
}
