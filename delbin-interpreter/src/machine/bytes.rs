//! The steps that move bytes, always in pieces of bounded size.

use delbin::__private as runtime;
use delbin_core::layout::{Int, Literal};
use delbin_core::program::{Expr, Local, Mask, Origin, Scan, Slice, Slot};

use super::data::{Data, Extent};
use super::{Halt, Machine};
use crate::items::Cell;

/// Large enough that system calls cost little, small enough to stay in the processor's cache.
const PIECE: usize = 256 << 10;

impl Data<'_> {
    /// Where a number starts, its bytes, and whether it is big-endian.
    #[inline(always)]
    fn slot(&self, origin: &Origin, slot: &Slot) -> Result<(u64, usize, bool), Halt> {
        match self.extent(origin, &slot.start, &slot.width)? {
            Extent { start, len: width @ 1..=16, .. } => Ok((start, width as usize, self.holds(&slot.big)?)),
            _ => Err(Halt::Outside),
        }
    }

    pub(super) fn load(&mut self, origin: &Origin, slot: &Slot) -> Result<Int, Halt> {
        let (start, width, big) = self.slot(origin, slot)?;
        let bytes = &mut [0; 16][..width];
        self.read(origin, start, bytes)?;
        Ok(runtime::load(bytes, 0, width, big, slot.signed))
    }

    pub(super) fn store(&mut self, slot: &Slot, bits: Option<(u32, u32)>, value: &Expr) -> Result<(), Halt> {
        let mut value = self.eval(value)?;
        if let Some((shift, bits)) = bits {
            value = self.load(&Origin::Own, slot)?.with_bits(shift, bits, value);
        }
        let (start, width, big) = self.slot(&Origin::Own, slot)?;
        let bytes = &mut [0; 16][..width];
        runtime::store_u128(bytes, 0, width, big, value.low());
        self.write(start, bytes)
    }
}

/// Calls `work` with a part of the buffer for each piece of `len` bytes, and the piece's offset, while it gives
/// `true`. Says whether it always did.
fn in_pieces(
    buffer: &mut Vec<u8>,
    len: u64,
    mut work: impl FnMut(u64, &mut [u8]) -> Result<bool, Halt>,
) -> Result<bool, Halt> {
    for offset in (0..len).step_by(PIECE) {
        let len = (len - offset).min(PIECE as u64) as usize;
        buffer.resize(buffer.len().max(len), 0);
        if !work(offset, &mut buffer[..len])? {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Machine<'_> {
    pub(super) fn fill(&mut self, slice: &Slice, byte: &Expr) -> Result<(), Halt> {
        let to = self.data.slice(slice)?;
        let byte = self.data.eval(byte)?.low() as u8;
        let fill = |offset, piece: &mut [u8]| {
            piece.fill(byte);
            self.data.write(to.start + offset, piece).map(|()| true)
        };
        in_pieces(&mut self.buffer, to.len, fill).map(drop)
    }

    pub(super) fn copy(&mut self, start: &Expr, from: &Slice) -> Result<(), Halt> {
        let (to, from) = (self.data.extent(&Origin::Own, start, &from.len)?, self.data.slice(from)?);
        let copied = match from.origin {
            Origin::Section(id) if from.len > PIECE as u64 => {
                Some((*id, from.start, to.start..to.start + to.len))
            }
            _ => None,
        };
        // Building runs again if a signature turns out shorter.
        if copied.is_some() && copied == self.data.copied {
            return Ok(());
        }
        let copy = |offset, piece: &mut [u8]| {
            self.data.read(from.origin, from.start + offset, piece)?;
            self.data.write(to.start + offset, piece).map(|()| true)
        };
        in_pieces(&mut self.buffer, from.len, copy)?;
        self.data.copied = copied.or(self.data.copied.take());
        Ok(())
    }

    pub(super) fn scan(&mut self, scan: &Scan) -> Result<Int, Halt> {
        let data = &mut self.data;
        Ok(match scan {
            Scan::Verifies(signing, stored) => self.verifies(signing, stored)?.into(),
            Scan::Same(left, right) if data.eval(&left.len)? != data.eval(&right.len)? => Int::ZERO,
            Scan::Same(left, right) => {
                let (left, right) = (data.slice(left)?, data.slice(right)?);
                let mut other = Vec::new();
                let is_same = |offset, piece: &mut [u8]| {
                    other.resize(piece.len(), 0);
                    data.read(left.origin, left.start + offset, piece)?;
                    data.read(right.origin, right.start + offset, &mut other).map(|()| *piece == *other)
                };
                in_pieces(&mut self.buffer, left.len, is_same)?.into()
            }
            Scan::Filled(slice, byte) => {
                let Extent { origin, start, len } = data.slice(slice)?;
                let byte = data.eval(byte)?.low() as u8;
                let is_filled = |offset, piece: &mut [u8]| {
                    data.read(origin, start + offset, piece).map(|()| runtime::filled(piece, byte))
                };
                in_pieces(&mut self.buffer, len, is_filled)?.into()
            }
            Scan::Member(member) => match data.cell(member)? {
                Some(Cell::Value(Literal::Int(value))) => *value,
                _ => Int::ZERO,
            },
            Scan::Utf16Len(text) => runtime::utf16_len(data.memory(text)?).into(),
            Scan::Utf16Unit(text, index) => {
                let index = usize::try_from(data.position(index)?).unwrap_or(usize::MAX);
                runtime::utf16_unit(data.memory(text)?, index).into()
            }
            Scan::Offers(_) | Scan::IsSingle => unreachable!("only generated code has providers"),
            Scan::Element(..) => unreachable!("arrays are set from bytes, or one element at a time"),
        })
    }

    pub(super) fn feed(&mut self, fed: &[Local], slice: &Slice, masks: &[Mask]) -> Result<(), Halt> {
        let extent @ Extent { origin, start, len } = self.data.slice(slice)?;
        self.data.note_covered(extent);
        let mut placed = Vec::with_capacity(masks.len());
        for Mask { start, len, keep, put } in masks {
            let (start, len) = (self.data.position(start)? as usize, self.data.position(len)? as usize);
            placed.push(runtime::Mask { start, len, keep, put });
        }
        // One that depends on a missing input is gone.
        let running = self.checksums.iter_mut().filter(|(id, _)| fed.iter().any(|local| local.id == **id));
        let mut running = Vec::from_iter(running.map(|(_, checksum)| checksum));
        let feed = |offset, piece: &mut [u8]| {
            self.data.read(origin, start + offset, piece)?;
            for checksum in &mut running {
                runtime::feed_masked(*checksum, piece, (start + offset) as usize, &placed);
            }
            Ok(!running.is_empty())
        };
        in_pieces(&mut self.buffer, len, feed).map(drop)
    }
}
