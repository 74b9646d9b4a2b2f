//! The bytes of a checkpoint. Integers and doubles are little-endian.
//!
//! ```text
//! file   = MAGIC  version:u32  record...  crc32:u32
//! record = length:u16  name  count:u64  double...
//! ```

use super::{Draft, Stored};
use crate::{Error, ErrorKind, Result, memory};
use std::fmt::Display;
use std::io::{self, Write};

pub(super) const MAGIC: &[u8; 8] = b"\x89TOM\r\n\x1a\n";
const VERSION: u32 = 1;
/// Looking up a name takes a pass over them all.
const MOST_RECORDS: usize = 10_000;
const CHUNK: usize = 256;

/// What has been saved.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Solver = 1,
    Tuner = 2,
}

pub(crate) struct Writer<'a> {
    out: &'a mut dyn Write,
    checksum: crc32fast::Hasher,
}

impl Writer<'_> {
    /// Writes a whole checkpoint, whose records come from `body`.
    pub(super) fn frame(
        out: &mut dyn Write,
        kind: Kind,
        body: impl FnOnce(&mut Writer<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut writer = Writer { out, checksum: crc32fast::Hasher::new() };
        writer.put(MAGIC)?;
        writer.put(&VERSION.to_le_bytes())?;
        writer.record("kind", 1, [f64::from(kind as u8)])?;
        body(&mut writer)?;
        writer.out.write_all(&writer.checksum.finalize().to_le_bytes())
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.out.write_all(bytes)
    }

    /// There must be `count` numbers.
    pub(crate) fn record(
        &mut self,
        name: &str,
        count: usize,
        numbers: impl IntoIterator<Item = f64>,
    ) -> io::Result<()> {
        self.put(&(name.len() as u16).to_le_bytes())?;
        self.put(name.as_bytes())?;
        self.put(&(count as u64).to_le_bytes())?;
        let (mut chunk, mut filled) = ([[0; 8]; CHUNK], 0);
        for number in numbers {
            (chunk[filled], filled) = (number.to_le_bytes(), (filled + 1) % CHUNK);
            if filled == 0 {
                self.put(chunk.as_flattened())?;
            }
        }
        self.put(chunk[..filled].as_flattened())
    }

    pub(crate) fn draft(&mut self, draft: &Draft) -> io::Result<()> {
        draft.each_record(|name, numbers| self.record(name, numbers.len(), numbers.iter().copied()))
    }
}

/// A checkpoint in memory. Nothing but a lack of that can make `body` fail.
pub(crate) fn to_bytes(
    kind: Kind,
    body: impl FnOnce(&mut Writer<'_>) -> io::Result<()>,
) -> Result<Vec<u8>> {
    struct Growing(Vec<u8>);
    impl Write for Growing {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            memory::reserve(&mut self.0, bytes.len()).map_err(io::Error::other)?;
            self.0.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut out = Growing(Vec::new());
    Writer::frame(&mut out, kind, body)
        .map_err(|cause| Error::new(ErrorKind::OutOfMemory, cause.to_string()))?;
    Ok(out.0)
}

/// Tells apart what is too long to keep, alike on every machine and in every release: 53 bits of FNV-1a.
pub(crate) fn digest(numbers: impl IntoIterator<Item = f64>) -> f64 {
    let bytes = numbers.into_iter().flat_map(|number| (number + 0.0).to_le_bytes());
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = bytes.fold(0xcbf2_9ce4_8422_2325, mix);
    ((hash ^ (hash << 32)) >> 11) as f64
}

pub(super) fn decode(bytes: &[u8]) -> impl ExactSizeIterator<Item = f64> + Clone {
    bytes.as_chunks().0.iter().map(|number| f64::from_le_bytes(*number))
}

/// The records of a checkpoint that is whole.
pub(crate) struct Archive<'a> {
    /// What messages call it.
    label: &'a str,
    records: Vec<(&'a [u8], &'a [u8])>,
}

impl<'a> Archive<'a> {
    pub(crate) fn open(label: &'a str, bytes: &'a [u8], kind: Kind) -> Result<Self> {
        let mut archive = Self { label, records: Vec::new() };
        if bytes.is_empty() {
            return Err(archive.refusal("is empty"));
        } else if !bytes.iter().zip(MAGIC).all(|(byte, magic)| byte == magic) {
            return Err(archive.refusal("is not one of tom's, or its first bytes are damaged"));
        }
        let whole = bytes
            .split_last_chunk()
            .filter(|(body, sum)| crc32fast::hash(body).to_le_bytes() == **sum);
        let Some((version, mut rest)) =
            whole.and_then(|(body, _)| body.get(MAGIC.len()..)?.split_first_chunk())
        else {
            return Err(archive.refusal("is truncated or damaged: its checksum is wrong"));
        };
        let version = u32::from_le_bytes(*version);
        if version != VERSION {
            return Err(archive.refusal(format_args!(
                "has format version {version}, but this release of tom reads only {VERSION}: use a newer one"
            )));
        }
        while !rest.is_empty() {
            let record = take_record(&mut rest).filter(|_| archive.records.len() < MOST_RECORDS);
            let record = record
                .ok_or_else(|| archive.refusal("is damaged: its records do not fit its length"))?;
            memory::reserve(&mut archive.records, 1)?;
            archive.records.push(record);
        }
        if archive.get("kind").read::<u32>()? != kind as u32 {
            return Err(archive.refusal(match kind {
                Kind::Solver => "was not saved by minimize: a tuner's needs a tuner",
                Kind::Tuner => "was not saved by a tuner: that of minimize needs minimize",
            }));
        }
        Ok(archive)
    }

    pub(crate) fn label(&self) -> &str {
        self.label
    }

    pub(crate) fn get(&self, name: &str) -> Record<'_> {
        Record { archive: self, name: name.into() }
    }

    pub(crate) fn refusal(&self, what: impl Display) -> Error {
        Error::invalid(format!("{} {what}", self.label))
    }

    /// Refuses it unless the problem has as many of these as it had.
    pub(crate) fn require_count(&self, what: &str, now: usize) -> Result<()> {
        match self.get(&format!("problem.{what}")).read::<usize>()? {
            then if then == now => Ok(()),
            then => Err(self.refusal(format_args!(
                "is from another problem: the number of {what} was {then}, and is now {now}"
            ))),
        }
    }
}

fn take_record<'a>(rest: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let (length, tail) = rest.split_first_chunk()?;
    let (name, tail) = tail.split_at_checked(u16::from_le_bytes(*length).into())?;
    let (count, tail) = tail.split_first_chunk()?;
    let size = usize::try_from(u64::from_le_bytes(*count).checked_mul(8)?).ok()?;
    let (numbers, tail) = tail.split_at_checked(size)?;
    *rest = tail;
    Some((name, numbers))
}

/// A name in an archive: that of a record, or the start that several share.
pub(crate) struct Record<'a> {
    archive: &'a Archive<'a>,
    name: String,
}

impl<'a> Record<'a> {
    pub(crate) fn get(&self, part: impl Display) -> Self {
        Self { archive: self.archive, name: format!("{}.{part}", self.name) }
    }

    pub(crate) fn fault(&self, what: impl Display) -> Error {
        self.archive.refusal(format_args!("is damaged: its record {} {what}", self.name))
    }

    pub(crate) fn numbers(&self) -> Result<impl ExactSizeIterator<Item = f64> + Clone + use<'a>> {
        let found = self.archive.records.iter().find(|(name, _)| *name == self.name.as_bytes());
        found.map(|(_, numbers)| decode(numbers)).ok_or_else(|| self.fault("is missing"))
    }

    pub(crate) fn exactly(
        &self,
        count: usize,
    ) -> Result<impl Iterator<Item = f64> + Clone + use<'a>> {
        match self.numbers()? {
            numbers if numbers.len() == count => Ok(numbers),
            numbers => {
                Err(self.fault(format_args!("has {} numbers, and not {count}", numbers.len())))
            }
        }
    }

    /// The same, and each must be finite.
    pub(crate) fn finite(&self, count: usize) -> Result<impl Iterator<Item = f64> + use<'a>> {
        let numbers = self.exactly(count)?;
        let is_finite = numbers.clone().all(f64::is_finite);
        is_finite.then_some(numbers).ok_or_else(|| self.fault("is not finite"))
    }

    /// The rows of a history of `count` steps, with their numbers from 1. A run that kept no history has left only
    /// its last row. With `pads`, rows of NaN stand for those that are missing.
    pub(crate) fn history<const COLUMNS: usize>(
        &self,
        count: u64,
        pads: bool,
    ) -> Result<impl Iterator<Item = (u64, [f64; COLUMNS])> + use<'a, COLUMNS>> {
        let saved = self.numbers()?.len() / COLUMNS;
        self.require((1..=count.max(1)).contains(&(saved as u64)))?;
        let mut numbers = self.exactly(saved * COLUMNS)?;
        let missing = count.saturating_sub(saved as u64);
        Ok((if pads { 1 } else { missing + 1 }..=count).map(move |step| {
            let cell = |_| (step > missing).then(|| numbers.next()).flatten().unwrap_or(f64::NAN);
            (step, std::array::from_fn(cell))
        }))
    }

    /// Whether it stands for something that is absent.
    pub(crate) fn is_empty(&self) -> bool {
        self.numbers().is_ok_and(|numbers| numbers.len() == 0)
    }

    pub(crate) fn read<T: Stored + Default>(&self) -> Result<T> {
        let mut value = T::default();
        value.restore(self).map(|()| value)
    }

    pub(crate) fn require(&self, is_sound: bool) -> Result<()> {
        if is_sound { Ok(()) } else { Err(self.fault("is out of its range")) }
    }
}
